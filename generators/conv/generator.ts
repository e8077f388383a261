import type { Fact, Generator, Hardware } from '../hardware.js';
import { CLOCK_AND_RESET, streamPorts } from '../ports.js';
import { convLayout, type ConvLayout } from './layout.js';
import { convModules } from './modules.js';
import { convBanks, type ConvBanks } from './registers.js';
import { convSchema } from './schema.js';
import { convStreams, outputFact, verdictFact, verdictPorts } from './streams.js';

export interface ConvHardware extends Hardware {
  layout: ConvLayout;
  registers(): ConvBanks;
}

export const convGenerator: Generator<'conv', typeof convSchema, ConvHardware> = {
  name: 'conv',
  summary: 'Streaming or LeapConv convolution engine, with ConvGuard or the reuse checker',
  schema: convSchema,
  build(parameters) {
    const layout = convLayout(parameters);
    const { filter, pixel, result } = convStreams(layout);
    return {
      layout,
      parameters: layout.parameters,
      ports: [
        ...CLOCK_AND_RESET,
        ...streamPorts('s_filter', filter),
        ...streamPorts('s_pixel', pixel),
        ...streamPorts('m_result', result),
        ...(layout.checker ? verdictPorts(layout.checker) : []),
      ],
      modules: convModules(layout),
      facts: facts(layout),
      registers: () => convBanks(layout),
    };
  },
};

function facts(layout: ConvLayout): Fact[] {
  const { filters, taps, paddedHeight, paddedWidth, latency, checker } = layout;
  const jobCycles = filters * taps + paddedHeight * paddedWidth + 1;
  return [
    outputFact(layout),
    { name: 'multipliers', value: filters * taps, meaning: 'Multiplications per cycle' },
    { name: 'jobCycles', value: jobCycles, meaning: 'Cycles per job at full rate' },
    { name: 'latency', value: latency, meaning: "Cycles from a window's last pixel to its result" },
    ...(checker ? [verdictFact(layout)] : []),
  ];
}
