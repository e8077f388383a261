import fc from 'fast-check';

export const anyType = fc
  .tuple(fc.boolean(), fc.integer({ min: 2, max: 16 }))
  .map(([signed, width]) => `${signed ? '' : 'u'}int${width}`);

export const widthOf = (type) => Number(type.replace(/\D/g, ''));

const anySparsity = fc.oneof(
  fc.constant('dense'),
  fc
    .integer({ min: 2, max: 16 })
    .chain((block) => fc.integer({ min: 1, max: block - 1 }).map((slots) => `${slots}:${block}`)),
);

export const anyArray = fc
  .record({
    design: fc.constant('array'),
    rows: fc.integer({ min: 1, max: 5 }),
    cols: fc.integer({ min: 1, max: 5 }),
    sparsity: anySparsity,
    actType: anyType,
    weightType: anyType,
    check: fc.constantFrom('checksum', 'checksum', 'none'),
    checksumWidth: fc.integer({ min: 1, max: 16 }),
    weightBuffers: fc.constantFrom(1, 2),
    mac: fc.constantFrom('behavioral', 'booth'),
  })
  .map((spec) => ({ ...spec, checksumWidth: widthOf(spec.actType) + spec.checksumWidth }));
