// The ports and facts that the convolution engine and the stand-alone ConvGuard share.
import { typeName } from '../../core/int-type.js';
import type { Port } from '../../core/pins.js';
import type { Fact } from '../hardware.js';
import { type Stream, VERDICT } from '../ports.js';
import type { CheckerLayout } from './checker-layout.js';
import { type Geometry, outputsAlong } from './geometry.js';

export function convStreams(geometry: Geometry): Record<'filter' | 'pixel' | 'result', Stream> {
  const { channels, filters, taps, kernel, stride, act, weight, result, codeWidth } = geometry;
  const order = [
    filters > 1 && 'filter by filter',
    channels > 1 && 'channel by channel',
    'row by row',
  ];
  const strideCode = {
    width: codeWidth,
    description: `With the last coefficient: the job's stride, 1 to ${kernel}. 0 means ${stride}`,
  };
  return {
    filter: {
      lanes: 1,
      lane: weight,
      description: `A coefficient, ${typeName(weight)}: ${filters * taps} a job, ${order.filter(Boolean).join(', ')}`,
      user: geometry.runtimeStride ? strideCode : undefined,
    },
    pixel: {
      lanes: channels,
      lane: act,
      description: `A pixel, row by row: ${channels} x ${typeName(act)}`,
      last: "The image's last pixel",
    },
    result: {
      lanes: filters,
      lane: result,
      description: `An output of each filter, row by row: ${filters} x ${typeName(result)}`,
      last: "The job's last output",
    },
  };
}

export function verdictPorts({ truncatedBits }: CheckerLayout): Port[] {
  const description = `With check_error: the checksums differ by less than 2**${truncatedBits}`;
  const minor: Port = { name: 'check_minor', direction: 'output', width: 1, description };
  return truncatedBits > 0 ? [...VERDICT, minor] : VERDICT;
}

export function outputFact({ paddedHeight, paddedWidth, kernel, stride }: Geometry): Fact {
  const sides = [paddedHeight, paddedWidth].map((side) => outputsAlong(side, kernel, stride));
  return { name: 'output', value: sides.join(' x '), meaning: "Shape of each filter's output" };
}

export function verdictFact({ verdictDelay }: { verdictDelay: number }): Fact {
  const meaning = "Maximum cycles from a job's last result to its verdict";
  return { name: 'verdictDelay', value: verdictDelay, meaning };
}
