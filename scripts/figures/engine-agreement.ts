// Checks that the fast fault engine agrees with the RTL simulators.
import { isDeepStrictEqual } from 'node:util';
import type { Operands } from '../../compiler/target.js';
import { times } from '../../core/arrays.js';
import type { Effect } from '../../core/effect.js';
import { DESIGNS } from '../../designs/registry.js';
import { buildCircuit, type RawSpec } from '../../designs/spec.js';
import { type InjectOptions, setUp } from '../../reliability/faults/campaign/setup.js';
import { openEngine } from '../../reliability/faults/engines/open.js';
import { remarkOn } from '../../reliability/faults/fault.js';
import { NetworkEffect } from '../../reliability/faults/network/engine.js';
import type { Rows } from '../lib/markdown.js';

function normalise(effect: Effect): unknown {
  const remark = remarkOn(effect);
  // Engines count wrong padding outputs only as far as the remark needs, so ignore that count.
  // The scores become a list, since typed arrays compare by bytes and NaNs can differ in those.
  if (effect instanceof NetworkEffect)
    return { ...effect, scores: [...effect.scores], padded: 0, corrected: false, remark };
  const { alarm, ended, errors, wrong } = effect;
  return {
    alarm,
    ended,
    remark,
    errors: times(wrong, (at) => errors.slice(3 * at, 3 * at + 3).join()).sort(),
  };
}

/**
 * Compares the `fast` engine with the one in `options`, fault by fault: the alarm, completion, the
 * remark and every wrong output.
 */
export async function disagreements(
  spec: RawSpec,
  options: InjectOptions,
  operands: Operands = {},
): Promise<{ faults: number; differing: string[] }> {
  const { circuit, workload, space, registers, engine, campaign } = await setUp(
    buildCircuit(spec),
    operands,
    options,
  );
  const subject = { circuit, workload, kind: campaign.kind };
  const fast = await openEngine('fast', subject);
  const other = await openEngine(engine, subject);
  const differing: string[] = [];
  try {
    for (let index = 0; index < space.size; index++) {
      const fault = space.at(index);
      if (
        isDeepStrictEqual(
          normalise(await fast.effectOf(fault)),
          normalise(await other.effectOf(fault)),
        )
      )
        continue;
      differing.push(`${registers[fault[0].register].path} ${JSON.stringify(fault)}`);
    }
  } finally {
    await other.close?.();
  }
  return { faults: space.size, differing };
}

/** Compares the engines on the first regression spec of each design. */
export async function engineAgreement(): Promise<Rows> {
  const table: Rows = [['Design', '`verilator`', '`icarus`']];
  const campaigns = [
    { engine: 'verilator', faults: 10_000 },
    { engine: 'icarus', faults: 500 },
  ] as const;
  for (const { name, regression } of DESIGNS) {
    const cells: string[] = [];
    for (const options of campaigns) {
      const { faults, differing } = await disagreements(
        { design: name, ...regression[0] },
        options,
      );
      cells.push(
        [faults - differing.length, faults]
          .map((count) => count.toLocaleString('en-US'))
          .join(' of '),
      );
    }
    table.push([`\`${name}\``, ...cells]);
  }
  return table;
}
