import { isDeepStrictEqual } from 'node:util';
import { DESIGNS } from '../../designs.js';
import { modelEngine } from '../../reliability/faults/model-engines.js';
import { RtlEngine } from '../../reliability/faults/rtl-engine.js';
import { type InjectOptions, setUp } from '../../reliability/faults/setup.js';
import type { Operands } from '../../sim/workload.js';
import { circuitOf, type RawSpec } from '../../spec.js';
import type { Rows } from '../lib/markdown.js';

/** Holds `fast` against the engine of the options: the alarm, the end, and every wrong output. */
export async function disagreements(
  spec: RawSpec,
  options: InjectOptions,
  operands: Operands = {},
): Promise<{ faults: number; differing: string[] }> {
  const {
    circuit,
    scenario,
    space,
    registers,
    engine,
    selection: { kind },
  } = setUp(circuitOf(spec), operands, options);
  const fast = modelEngine('fast', circuit, scenario, kind);
  const rtl =
    engine === 'icarus' || engine === 'verilator'
      ? await RtlEngine.open(engine, { circuit, scenario, kind }, {})
      : undefined;
  const other = rtl ?? modelEngine('golden', circuit, scenario, kind);
  const differing: string[] = [];
  try {
    for (let index = 0; index < space.size; index++) {
      const fault = space.at(index);
      if (isDeepStrictEqual(fast.effectOf(fault), await other.effectOf(fault))) continue;
      differing.push(`${registers[fault[0].register].path} ${JSON.stringify(fault)}`);
    }
  } finally {
    await rtl?.close();
  }
  return { faults: space.size, differing };
}

/** The first spec of each design's regression. */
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
