// Flags that choose the golden model or a simulator, and control the simulator.
import { Option } from 'commander';
import { DEFAULT_TIMEOUT } from '../../api/devices.js';
import { rtl } from './common.js';
import { wholeNumber } from './values.js';

export function deviceFlag(defaultDevice: string): Option {
  return new Option(
    '--on <device>',
    `where to run the design: golden (the TypeScript model), icarus or verilator (default: ${defaultDevice})`,
  );
}

export const waves = new Option('--waves <file>', "write the simulator's waveform as VCD");

export const timeout = wholeNumber(
  '--timeout <seconds>',
  `stop a simulator that has not answered for this long (default: ${DEFAULT_TIMEOUT})`,
  1,
  86_400,
);

export const DEVICE_FLAGS = [
  deviceFlag('golden, or icarus with --rtl or --waves'),
  rtl,
  waves,
  timeout,
];
