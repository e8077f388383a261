// The ports that all designs share: clock, reset, verdict and AXI4-Streams.
import type { IntType } from '../core/int-type.js';
import type { Port } from '../core/pins.js';

export const CLOCK_AND_RESET: Port[] = [
  { name: 'clk', direction: 'input', width: 1 },
  {
    name: 'rst_n',
    direction: 'input',
    width: 1,
    description: 'Synchronous, active low; one cycle is enough',
  },
];

export const VERDICT: Port[] = [
  {
    name: 'check_valid',
    direction: 'output',
    width: 1,
    description: 'High for a cycle with each verdict',
  },
  { name: 'check_error', direction: 'output', width: 1, description: 'The verdict is a mismatch' },
  { name: 'check_last', direction: 'output', width: 1, description: "It is its job's last" },
];

export interface Stream {
  lanes: number;
  lane: IntType;
  /** What one beat carries. */
  description: string;
  /** What `tlast` means. Without this, the stream has no `tlast`. */
  last?: string;
  user?: { width: number; description: string };
  /** False omits `tready`, for a stream without back-pressure. */
  ready?: boolean;
}

/**
 * The ports of an AXI4-Stream. A name that starts with `s_` is an input, and any other an output.
 */
export function streamPorts(name: string, stream: Stream): Port[] {
  const { lanes, lane, description, last, user, ready = true } = stream;
  const incoming = name.startsWith('s_');
  const direction = incoming ? 'input' : 'output';
  const validWhen = `${name}_tvalid`;
  const ports: Port[] = [{ name: validWhen, direction, width: 1, description }];
  if (ready) {
    ports.push({ name: `${name}_tready`, direction: incoming ? 'output' : 'input', width: 1 });
  }
  ports.push({ name: `${name}_tdata`, direction, width: lanes * lane.width, lane, validWhen });
  if (last)
    ports.push({ name: `${name}_tlast`, direction, width: 1, validWhen, description: last });
  if (user) ports.push({ name: `${name}_tuser`, direction, validWhen, ...user });
  return ports;
}
