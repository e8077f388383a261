// Conversions to quantised integers. ONNX's DequantizeLinear already gives TFLite's bits the other way.
import { roundAway } from '../../layers/fixed-point.js';
import { REALS } from '../signature.js';
import {
  integerwise,
  quantisationsOf,
  rescaling,
  saturating,
  tabulated,
  TARGET,
} from './scaling.js';

const CONVERSION = {
  group: 'Arithmetic',
  attributes: TARGET,
  rounds: true,
  meaning: 'input',
} as const;

/** It rounds ties away from zero, where QuantizeLinear rounds them to even. */
export const Quantize = integerwise({ ...CONVERSION, inputs: { x: REALS } }, (node) => {
  const [{ scale }] = quantisationsOf(node);
  const saturate = saturating(node, node.text('to', ''));
  return (x) => saturate(roundAway(Math.fround(x / scale)));
});

export const Requantize = tabulated((input, output) => rescaling(input / output), CONVERSION);
