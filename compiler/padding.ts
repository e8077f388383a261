// A tile that overhangs the edge of the user's result has lanes that the host throws away.
import { Pins } from '../core/pins.js';
import type { Hardware } from '../generators/hardware.js';
import type { Program } from './program.js';

export interface Padding {
  /** Number of lanes in `m_result_tdata`. `tlast` and `tuser` are numbered after them, and are never padding. */
  lanes: number;
  /** For each beat of the run, how many of its first lanes the host uses. */
  used: Uint16Array;
}

export function paddingOf(program: Program, { ports }: Hardware): Padding {
  const { port, lane } = new Pins(ports).get('m_result_tdata');
  const { results } = program.job(0);
  const used = new Uint16Array(program.jobs * results).map((_, beat) =>
    program.usedLanes(Math.floor(beat / results), beat % results),
  );
  return { lanes: port.width / lane.width, used };
}

export function isPadding(padding: Padding | undefined, beat: number, lane: number): boolean {
  if (!padding || beat >= padding.used.length) return false;
  return lane >= padding.used[beat] && lane < padding.lanes;
}
