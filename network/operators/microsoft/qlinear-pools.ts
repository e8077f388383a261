// Average pools of bytes. An average often lies halfway between two integers, so they round as onnxruntime does.
import { sizeOf } from '../../../core/tensor.js';
import type { Inputs, Node } from '../../graph.js';
import { allocate, type Value } from '../../value.js';
import type { HostOperator } from '../operator.js';
import { total } from '../parts/sums.js';
import { countValues, Windows } from '../parts/windows.js';
import { AveragePool } from '../pools.js';
import { GlobalAveragePool } from '../reductions.js';
import { among } from '../signature.js';
import { ONE_TENSOR, Scaling } from './scaling.js';

const COMMON = { group: 'Pools', inputs: ONE_TENSOR, quantised: true, rounds: true } as const;
const CHANNELS_FIRST = { channels_last: among(0) };

/** Sums the integers of each plane, and scales the sum once. */
function averagePlanes(node: Node, inputs: Inputs): Value {
  const [{ shape, type, data }] = inputs;
  const [from, to] = [1, 3].map((first) => new Scaling(inputs, first, type));
  const area = sizeOf(shape.slice(2));
  const factor = Math.fround(from.scale / Math.fround(to.scale * area));
  const output = allocate(GlobalAveragePool.shape(node, inputs, 0), type);
  for (let plane = 0; plane < output.data.length; plane++) {
    const sum = total(data.subarray(plane * area, (plane + 1) * area)) - area * from.zero;
    output.data[plane] = to.fromSteps(Math.fround(sum) * factor);
  }
  return output;
}

/** Sums the real values of each window in float32. */
function averageWindows(node: Node, inputs: Inputs): Value {
  const [{ shape, type, data }] = inputs;
  const { windows, counts } = node.forShapes([shape], () => {
    const windows = new Windows(node, shape.slice(2), node.numbers('kernel_shape') ?? []);
    return { windows, counts: countValues(windows, node.number('count_include_pad', 0) === 1) };
  });
  const { starts, taps, plane, places } = windows;
  if (taps.length === plane && places.length === plane) return averagePlanes(node, inputs);
  const [from, to] = [1, 3].map((first) => new Scaling(inputs, first, type));
  const source = windows.pad(
    data.map((level) => from.dequantise(level)),
    0,
  );
  const output = allocate(AveragePool.shape(node, inputs, 0), type);
  for (let first = 0, at = 0; at < output.data.length; first += plane) {
    for (let window = 0; window < starts.length; window++) {
      let sum = 0;
      for (const tap of taps) sum = Math.fround(sum + source[first + starts[window] + tap]);
      output.data[at++] = to.quantiseShifted(sum / counts[window]);
    }
  }
  return output;
}

export const QLinearGlobalAveragePool: HostOperator = {
  ...COMMON,
  attributes: CHANNELS_FIRST,
  shape: GlobalAveragePool.shape,
  run: averagePlanes,
};

export const QLinearAveragePool: HostOperator = {
  ...COMMON,
  attributes: { ...AveragePool.attributes, ...CHANNELS_FIRST },
  shape: AveragePool.shape,
  run: averageWindows,
};
