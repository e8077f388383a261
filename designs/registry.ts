// The one list of designs. Each binds a generator, a model and a bench.
import { arrayTarget } from '../compiler/targets/array.js';
import { convTarget, fitConv } from '../compiler/targets/conv.js';
import { floatTarget } from '../compiler/targets/float-array.js';
import { fortalesaTarget } from '../compiler/targets/fortalesa.js';
import { straitTarget } from '../compiler/targets/strait.js';
import { arrayGenerator } from '../generators/array/generator.js';
import { arrayReference, smallArray } from '../generators/array/reference.js';
import { convGenerator } from '../generators/conv/generator.js';
import { convReference, smallConv } from '../generators/conv/reference.js';
import { convGuardGenerator } from '../generators/convguard/generator.js';
import { accumulatorGenerator } from '../generators/digit-serial-accumulator/generator.js';
import { floatArrayGenerator } from '../generators/float-array/generator.js';
import { fortalesaGenerator } from '../generators/fortalesa/generator.js';
import { controllerGenerator } from '../generators/frequency-controller/generator.js';
import { ftmuGenerator } from '../generators/ftmu/generator.js';
import { inputChecksumGenerator } from '../generators/input-checksum/generator.js';
import { outputChecksumGenerator } from '../generators/output-checksum/generator.js';
import { straitGenerator } from '../generators/strait/generator.js';
import { arrayModel } from '../golden/array/model.js';
import { convModel } from '../golden/conv/model.js';
import { convGuardModel } from '../golden/convguard/model.js';
import { accumulatorModel } from '../golden/digit-serial-accumulator/model.js';
import { fortalesaModel } from '../golden/fortalesa/model.js';
import { controllerModel } from '../golden/frequency-controller/model.js';
import { inputChecksumModel } from '../golden/input-checksum/model.js';
import { outputChecksumModel } from '../golden/output-checksum/model.js';
import { straitModel } from '../golden/strait/model.js';
import { cachedPeTests } from '../reliability/diagnosis/atpg/cached-tests.js';
import { arrayPropagator } from '../reliability/faults/propagation/array.js';
import { convPropagator } from '../reliability/faults/propagation/conv.js';
import {
  fortalesaProgramPropagator,
  fortalesaPropagator,
} from '../reliability/faults/propagation/fortalesa.js';
import { arrayBench } from '../sim/verify/benches/array.js';
import { convBench } from '../sim/verify/benches/conv.js';
import { convGuardBench } from '../sim/verify/benches/convguard.js';
import { accumulatorBench } from '../sim/verify/benches/digit-serial-accumulator.js';
import { floatBench } from '../sim/verify/benches/float-array.js';
import { fortalesaBench } from '../sim/verify/benches/fortalesa.js';
import { controllerBench } from '../sim/verify/benches/frequency-controller.js';
import { inputChecksumBench } from '../sim/verify/benches/input-checksum.js';
import { outputChecksumBench } from '../sim/verify/benches/output-checksum.js';
import { straitBench } from '../sim/verify/benches/strait.js';
import { design } from './design.js';

export const DESIGNS = [
  design({
    generator: arrayGenerator,
    model: arrayModel,
    bench: arrayBench,
    target: arrayTarget,
    propagator: arrayPropagator,
    reference: arrayReference,
    small: smallArray,
    grid: ({ layout }) => layout,
    regression: [
      { rows: 4, cols: 4 },
      { rows: 3, cols: 5, sparsity: '2:4', weightBuffers: 2, mac: 'booth' },
      { rows: 1, cols: 1, actType: 'uint2', weightType: 'int3', checksumWidth: 5, mac: 'booth' },
      { rows: 2, cols: 3, sparsity: '3:5', actType: 'int16', weightType: 'uint16', accWidth: 64 },
      { rows: 5, cols: 2, sparsity: '1:2', actType: 'uint8', weightType: 'uint4', check: 'none' },
      { rows: 2, cols: 3, sparsity: '2:3', weightBuffers: 2, checksumWidth: 10, check: 'hardened' },
      { rows: 4, cols: 2, pe: 'double', weightBuffers: 2 },
    ],
  }),
  design({
    generator: ftmuGenerator,
    model: arrayModel,
    bench: arrayBench,
    target: arrayTarget,
    propagator: arrayPropagator,
    reference: arrayReference,
    small: smallArray,
    grid: ({ layout }) => layout,
    regression: [
      { rows: 5, cols: 3 },
      { variant: 'systolic', rows: 3, cols: 4, actType: 'uint3', checksumWidth: 7, mac: 'booth' },
      { rows: 3, cols: 2, check: 'hardened' },
      { rows: 2, cols: 5, checkSet: 'binary', actType: 'uint4', weightType: 'uint2' },
      { variant: 'systolic', rows: 2, cols: 4, checkSet: 'h3:hd:h8' },
    ],
  }),
  design({
    generator: fortalesaGenerator,
    model: fortalesaModel,
    bench: fortalesaBench,
    target: fortalesaTarget,
    propagator: fortalesaPropagator,
    programPropagator: fortalesaProgramPropagator,
    regression: [
      { size: 4 },
      { size: 6, drg: 'drga', trg: 'trg3', actType: 'uint3', weightType: 'int4', accWidth: 10 },
      { size: 2, drg: 'drga', actType: 'uint16', weightType: 'uint16', mac: 'booth' },
      { size: 3, check: 'none' },
    ],
  }),
  design({
    generator: straitGenerator((pe) => cachedPeTests(pe).patterns),
    model: straitModel,
    bench: straitBench,
    target: straitTarget,
    grid: ({ layout }) => layout,
    regression: [
      { rows: 3, cols: 4, actType: 'int4', weightType: 'int3' },
      { rows: 1, cols: 1, actType: 'uint2', weightType: 'uint3', accWidth: 9, mac: 'booth' },
    ],
  }),
  design({
    generator: floatArrayGenerator,
    model: arrayModel,
    bench: floatBench,
    target: floatTarget,
    grid: ({ layout }) => layout,
    regression: [
      { rows: 3, cols: 2 },
      { rows: 2, cols: 3, format: 'fp16', sumFormat: 'fp16', weightBuffers: 2 },
      { rows: 2, cols: 1, format: 'fp32' },
    ],
  }),
  design({
    generator: convGenerator,
    model: convModel,
    bench: convBench,
    target: convTarget,
    propagator: convPropagator,
    fit: fitConv,
    reference: convReference,
    small: smallConv,
    regression: [
      { height: 6, width: 7, truncatedBits: 4 },
      {
        height: 7,
        width: 5,
        engineType: 'leap',
        padding: 1,
        channels: 2,
        filters: 2,
        actType: 'uint4',
      },
      { height: 8, width: 7, kernel: 4, engineType: 'leap', check: 'reuse', actType: 'int16' },
      { height: 5, width: 9, kernel: 2, stride: 3, check: 'reuse', channels: 3, mac: 'booth' },
      { height: 1, width: 1, kernel: 1, check: 'none', actType: 'uint2', weightType: 'uint2' },
      { height: 4, width: 5, kernel: 2, engineType: 'leap', filters: 2, check: 'hardened' },
    ],
  }),
  design({
    generator: convGuardGenerator,
    model: convGuardModel,
    bench: convGuardBench,
    regression: [{ height: 6, width: 5, stride: 2, padding: 1, filters: 2, accWidth: 64 }],
  }),
  design({
    generator: inputChecksumGenerator,
    model: inputChecksumModel,
    bench: inputChecksumBench,
    regression: [{}, { lanes: 3, actType: 'int5', checksumWidth: 12 }],
  }),
  design({
    generator: outputChecksumGenerator,
    model: outputChecksumModel,
    bench: outputChecksumBench,
    regression: [{}, { cols: 5, resultType: 'uint44' }],
  }),
  design({
    generator: accumulatorGenerator,
    model: accumulatorModel,
    bench: accumulatorBench,
    regression: [{}, { totalType: 'uint52', actType: 'uint3' }],
  }),
  design({
    generator: controllerGenerator,
    model: controllerModel,
    bench: controllerBench,
    regression: [
      { baseFrequency: 10, maxFrequency: 31, step: 4, interval: 3 },
      { baseFrequency: 1, maxFrequency: 2, interval: 1 },
    ],
  }),
] as const;
