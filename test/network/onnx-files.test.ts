// How ONNX files are read and written.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { GraphEditor } from '../../network/graph-editor.js';
import { Network } from '../../network/network.js';
import { decode } from '../../network/onnx/messages.js';
import { readOnnx } from '../../network/onnx/model.js';
import { valueOf } from '../../network/onnx/tensor.js';
import { formatOnnx } from '../../network/onnx/write.js';
import { FASHION, onnxRuntime } from '../support/networks.js';
import { edited, floats, int64s, modelOf, outputOf, typed } from '../support/onnx-models.js';

const X = floats([1, 2], -1, 2);

/** A model of one node, whose attributes are given as their messages. */
function withAttributes(op, inputs, attributes) {
  return modelOf(X, (node, { nodes }) => {
    const output = node(op, inputs);
    nodes[0].attributes = attributes;
    return output;
  });
}

describe('an attribute', () => {
  it.each([
    ['int', 'Softmax', { name: 'axis', kind: 2 }, [1, 1]],
    ['float', 'HardSigmoid', { name: 'alpha', kind: 1 }, [0.5, 0.5]],
  ])('of type %s is zero if only its type is there', async (_, op, attribute, expected) => {
    expect(await outputOf(withAttributes(op, ['input'], [attribute]), X)).toEqual(expected);
  });

  it('is an empty string or list if only its type is there', async () => {
    const attributes = [
      { name: 'auto_pad', kind: 3 },
      { name: 'strides', kind: 7 },
    ];
    const { nodes } = readOnnx(withAttributes('Conv', ['input', floats([1], 1)], attributes));
    expect(nodes[0].attributes).toEqual({ auto_pad: '', strides: [] });
  });

  it.each([
    ['no type', { name: 'axis', i: 0 }],
    ['every other field set to zero', { name: 'axis', kind: 2, f: 0, s: '', i: -2 }],
  ])('is read with %s', async (_, attribute) => {
    expect(await outputOf(withAttributes('Softmax', ['input'], [attribute]), X)).toEqual([1, 1]);
  });

  it.each([
    ['alpha of type int, not float', [{ name: 'alpha', kind: 2, i: 1 }]],
    ['alpha of type int, not float', [{ name: 'alpha', kind: 1, i: 1 }]],
    ['alpha of type reference', [{ name: 'alpha', kind: 1, reference: 'slope' }]],
    ['gives "alpha" twice', [1, 2].map((f) => ({ name: 'alpha', kind: 1, f }))],
  ])('is refused for %s', (message, attributes) => {
    expect(() => readOnnx(withAttributes('Elu', ['input'], attributes))).toThrow(message);
  });
});

describe('a tensor', () => {
  it.each([
    [22, { rawData: Uint8Array.of(0x7f, 0x08) }, [-1, 7, -8]],
    [21, { int32s: [0x7f, 0x08] }, [15, 7, 8]],
    [26, { rawData: Uint8Array.of(0b100111) }, [-1, 1, -2]],
  ])('of the packed type %i is read from its low bits up', (dataType, stored, expected) => {
    expect([...valueOf({ dims: [3], dataType, ...stored }, 'w').data]).toEqual(expected);
  });

  it('is refused if it has more bytes than its shape takes', () => {
    expect(() => valueOf({ dims: [1], dataType: 1, rawData: new Uint8Array(8) }, 'w')).toThrow(
      'w has 8 bytes, but its shape and type take 4',
    );
  });
});

/** Adds to the input a value that the attribute of a Constant or ConstantOfShape keeps in `w.bin`. */
function withExternal(op, entries, content) {
  const write = (node, { nodes }) => {
    const value = node(op, op === 'Constant' ? [] : [int64s(1)]);
    const external = Object.entries({ location: 'w.bin', ...entries }).map(([key, value]) => ({
      key,
      value,
    }));
    nodes[0].attributes = [{ name: 'value', kind: 4, t: { dims: [1], dataType: 1, external } }];
    return node('Add', ['input', value]);
  };
  return modelOf(X, write, { files: { 'w.bin': content } });
}

const raw = (...values) => Buffer.from(Float32Array.from(values).buffer);

describe.each(['Constant', 'ConstantOfShape'])('the external value of a %s', (op) => {
  it.each([{ offset: '4' }, { offset: '4', length: '4' }])('is read at %j', async (entries) => {
    expect(await outputOf(withExternal(op, entries, raw(5, 10, 20)), X)).toEqual([9, 12]);
  });

  it('may begin as a gzip file does', async () => {
    const content = Buffer.from([0x1f, 0x8b, 0x08, 0x41]);
    expect((await outputOf(withExternal(op, {}, content), X))[0]).toBe(content.readFloatLE() - 1);
  });

  it.each([
    [{ location: '../w.bin' }, 'outside its folder'],
    [{ offset: '-4' }, 'not a number of bytes'],
    [{ offset: '6' }, 'is cut off'],
    [{ length: '8' }, 'has 8 bytes'],
  ])('is refused with %j', (entries, message) => {
    expect(() => readOnnx(withExternal(op, entries, raw(5, 10)))).toThrow(message);
  });

  it("is part of the model's digest", () => {
    const digest = (value) => readOnnx(withExternal(op, {}, raw(value))).sha256;
    expect(digest(1)).not.toBe(digest(2));
  });

  it('is in the file when the model is written again', async () => {
    const written = formatOnnx(readOnnx(withExternal(op, {}, raw(10))));
    expect([...(await onnxRuntime(written, X))]).toEqual([9, 12]);
  });
});

describe('a model', () => {
  const relu = (opset) => modelOf(X, (node) => node('Relu', ['input']), { opset });
  const noticesOf = (model) => {
    const notices = [];
    readOnnx(model, { onWarning: (notice) => notices.push(notice) });
    return notices;
  };

  it.each([
    ['sparse initializers', ({ graph }) => graph.sparseInitializers.push({})],
    ['Relu, a function of the model', ({ functions }) => functions.push({ name: 'Relu' })],
    ['names no opset', ({ opsets }) => (opsets[0].domain = 'ai.onnx.ml')],
  ])('is refused for %s', (message, change) => {
    expect(() => readOnnx(edited(relu(), change))).toThrow(message);
  });

  it.each([
    ['opset 99', () => relu(99)],
    ['training_info', () => edited(relu(), ({ trainingInfo }) => trainingInfo.push({}))],
    [
      'quantization_annotation',
      () => edited(relu(), ({ graph }) => graph.quantizationAnnotations.push({})),
    ],
    ['"checksum"', () => withExternal('Constant', { checksum: '0' }, raw(1))],
  ])('gets a notice of its %s', (words, make) => {
    expect(noticesOf(make())).toEqual([expect.stringContaining(words)]);
  });

  it('gets no notice if all of it is used', () => {
    expect(noticesOf(FASHION.model)).toEqual([]);
  });
});

// ONNX's checker refuses a model that leaves out an output's type or rank.
describe('the output is declared', () => {
  const declared = (bytes) => decode('Model', bytes).graph.outputs[0].type.tensor;

  it('in the example', () => {
    expect(declared(readFileSync(FASHION.model))).toEqual({
      elemType: 1,
      shape: { dims: [{ name: 'N' }, { value: 10 }] },
    });
  });

  it('by the builder', () => {
    const model = modelOf(X, (node) => node('ArgMax', ['input'], { axis: 1 }));
    expect(declared(readFileSync(model))).toEqual({
      elemType: 7,
      shape: { dims: [{ name: 'N' }, { value: 1 }] },
    });
  });

  it('in a repaired model whose source left it out, and a new bias has the type of its layer', async () => {
    const x = typed('float64', [1, 1], 1);
    const graph = readOnnx(modelOf(x, (node) => node('MatMul', ['input', x])));
    delete graph.header.outputs[0].type;
    const editor = await GraphEditor.of(new Network(graph), new Map([['input', x]]));
    expect(editor.constant(editor.ensureBias(editor.layers[0])).type).toBe('float64');
    expect(declared(formatOnnx(editor.graph))).toEqual({ elemType: 11, shape: { dims: [{}, {}] } });
  });
});
