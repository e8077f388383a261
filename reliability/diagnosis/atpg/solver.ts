// Uses a SAT solver to find a pattern for one fault, or to prove that none exists.
import { times } from '../../../core/arrays.js';
import { ToolError } from '../../../core/errors.js';
import { excerpt, Tool } from '../../../host/tool.js';
import { type GateFault, netAt, OUTPUT, type View } from '../../gates/faults.js';
import { GATES, type GateType } from '../../gates/logic.js';
import { inputsOf, type Pattern } from '../../gates/simulator.js';

/** The solver aborts after this many conflicts. The fault then counts as testable but missed. */
const MAX_CONFLICTS = 20_000;

export async function solve(
  view: View,
  fault: GateFault,
): Promise<Pattern | 'untestable' | 'aborted'> {
  const clauses = [...encodeFault(view, fault)];
  let printed = '';
  const solver = await Tool.start('cadical', ['-q', '-c', String(MAX_CONFLICTS)], {
    onData: (text) => (printed += text),
  });
  const header = `p cnf ${3 * view.logic.gates.length} ${clauses.length}\n`;
  solver.stdin.end(header + clauses.map((clause) => `${clause.join(' ')} 0\n`).join(''));
  const { ok, how, log } = await solver.ended;
  if (printed.startsWith('s UNSATISFIABLE')) return 'untestable';
  if (printed.startsWith('s SATISFIABLE')) {
    const literals = new Set(printed.split(/\s/).map(Number));
    return Uint8Array.from(inputsOf(view.logic), (net) => Number(literals.has(net + 1)));
  }
  if (ok) return 'aborted';
  throw new ToolError(`cadical ${how}. Run "systolith doctor".${excerpt(log)}`);
}

/**
 * Encodes the fault-free circuit, a faulty copy of the fault's fan-out cone, and a path of
 * differing nets from the fault to an output.
 */
function* encodeFault(
  { logic, offset, launch, allowed }: View,
  fault: GateFault,
): Generator<number[]> {
  const { gates, outputs } = logic;
  const [good, bad, differs] = [0, 1, 2].map(
    (copy) => (net: number) => copy * gates.length + net + 1,
  );
  const stuck = (variable: number): number => (fault.value === 1 ? variable : -variable);
  const site = offset + fault.gate;
  for (const [net, { type, inputs }] of gates.entries()) {
    if (type !== 'input') yield* gateClauses(type, inputs.map(good), good(net));
  }
  if (allowed !== undefined) yield [good(allowed)];
  if (launch !== undefined) yield [stuck(good(netAt(logic, launch + fault.gate, fault.pin)))];

  // Net 1 is the constant one.
  if (fault.pin === OUTPUT) yield [stuck(bad(site))];
  else
    yield* gateClauses(
      gates[site].type,
      gates[site].inputs.map((net, pin) => (pin === fault.pin ? stuck(good(1)) : good(net))),
      bad(site),
    );
  const reached = new Map<number, number[]>([[site, []]]);
  for (let net = site + 1; net < gates.length; net++) {
    const { type, inputs } = gates[net];
    if (!inputs.some((input) => reached.has(input))) continue;
    for (const input of inputs) reached.get(input)?.push(net);
    yield* gateClauses(
      type,
      inputs.map((input) => (reached.has(input) ? bad : good)(input)),
      bad(net),
    );
    reached.set(net, []);
  }
  yield [differs(site)];
  for (const [net, loads] of reached) {
    yield [-differs(net), good(net), bad(net)];
    yield [-differs(net), -good(net), -bad(net)];
    if (!outputs.includes(net)) yield [-differs(net), ...loads.map(differs)];
  }
}

/**
 * For each gate type, the signs of its inputs and output in each clause. There is one clause per
 * row of the truth table. A sign of 0 omits an input that does not matter in that row.
 */
const SIGNS = new Map<GateType, number[][]>();

function deriveSigns(type: GateType, pins: number): number[][] {
  const valueAt = (row: number): number => GATES[type](row & 1, (row >> 1) & 1, row >> 2) & 1;
  const clauses = times(2 ** pins, (row) => {
    const dontCare = times(pins, (pin) => valueAt(row ^ (1 << pin))).indexOf(valueAt(row));
    const signs = times(pins, (pin) => (pin === dontCare ? 0 : 1 - 2 * ((row >> pin) & 1)));
    return [...signs, 2 * valueAt(row) - 1];
  });
  SIGNS.set(type, clauses);
  return clauses;
}

function gateClauses(type: GateType, inputs: number[], output: number): number[][] {
  const variables = [...inputs, output];
  return (SIGNS.get(type) ?? deriveSigns(type, inputs.length)).map((signs) =>
    signs.map((sign, at) => sign * variables[at]).filter((literal) => literal !== 0),
  );
}
