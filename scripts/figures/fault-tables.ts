// Reproduces the fault injection tables of the array and ConvGuard papers.
import { percent } from '../../cli/terminal.js';
import type { Operands } from '../../compiler/target.js';
import type { TargetOptions } from '../../compiler/targets/options.js';
import { times } from '../../core/arrays.js';
import { Random } from '../../core/random.js';
import { randomTensor } from '../../core/random-tensor.js';
import { buildCircuit } from '../../designs/spec.js';
import { type Register, registersOf } from '../../generators/registers.js';
import { inject, type Spec } from '../../index.js';
import { grouped } from '../../reliability/faults/campaign/results.js';
import { fastEngine } from '../../reliability/faults/engines/model-engines.js';
import { outcomeOf, OUTCOMES } from '../../reliability/faults/fault.js';
import { findFaultModel } from '../../reliability/faults/fault-models.js';
import { FaultSpace } from '../../reliability/faults/space.js';
import { recordStimulus } from '../../reliability/faults/stimulus/record.js';
import { layer } from '../lib/layer.js';
import type { Rows } from '../lib/markdown.js';

const ARRAY: Spec = { design: 'array', rows: 8, cols: 32, sparsity: '2:4' };
const CATEGORIES = ['Detected', 'Silent', 'False positive', 'False negative'];

interface Case {
  spec: Spec;
  operands: Operands;
  options?: TargetOptions;
  upsets: { min: number; max: number };
  faults: number;
  /** Selects the registers that the paper's hardware also has. */
  inPaper: (register: Register) => boolean;
  paper: number[];
}

/**
 * Returns a table row: our figure and the paper's for each of its categories, then our outcomes.
 */
function cells({ spec, operands, options = {}, upsets, faults, inPaper, paper }: Case): string[] {
  const circuit = buildCircuit(spec, undefined, operands);
  const stimulus = recordStimulus(circuit, operands, options);
  const registers = registersOf(circuit.hardware.registers());
  const engine = fastEngine({
    circuit,
    stimulus,
    faultModel: findFaultModel('flip'),
    itemised: false,
  });
  const targets = registers.map((register) =>
    inPaper(register) ? register : { ...register, width: 0 },
  );
  const space = new FaultSpace(targets, stimulus.cycles, {
    kind: 'flip',
    upsets,
    samples: faults,
    seed: 1,
  });
  const categories = CATEGORIES.map(() => 0);
  const outcomes = OUTCOMES.map(() => 0);
  for (const fault of times(faults, (index) => space.at(index))) {
    const effect = engine.effectOf(fault);
    const inChecker = fault.filter(({ register }) => registers[register].part === 'checker').length;
    // The papers classify by where the faults were injected, not by whether a result was wrong.
    if (effect.alarm) categories[inChecker < fault.length ? 0 : 2]++;
    else categories[inChecker === 0 ? 1 : 3]++;
    outcomes[OUTCOMES.indexOf(outcomeOf(effect))]++;
  }
  return [
    ...categories.map((count, at) => `**${percent(count / faults)}** / ${paper[at].toFixed(2)}%`),
    ...outcomes.map((count) => percent(count / faults)),
  ];
}

const HEADINGS = [...CATEGORIES, ...OUTCOMES.map((name) => `\`${name}\``)];

export function arrayFaults(): Rows {
  const tableI = [
    { max: 1, slots: 2, paper: [81.11, 12.46, 2.36, 4.07] },
    { max: 1, slots: 1, paper: [74.15, 20.75, 2.58, 2.51] },
    { max: 5, slots: 2, paper: [95.61, 2.15, 0.58, 1.65] },
    { max: 5, slots: 1, paper: [93.34, 4.95, 0.69, 1.02] },
  ];
  const inPaper = ({ part }: Register): boolean => part === 'pe' || part === 'checker';
  const rows = tableI.map(({ max, slots, paper }) => {
    const faults = max === 1 ? 15_000 : 3000;
    const options = { prune: true, slots };
    const row = cells({
      spec: ARRAY,
      operands: layer(32),
      options,
      upsets: { min: 1, max },
      faults,
      inPaper,
      paper,
    });
    return [max === 1 ? '1' : '1 to 5', `${slots}:4`, faults, ...row];
  });
  return [['Flips', 'Weights', 'Runs', ...HEADINGS], ...rows];
}

export async function arraySilent(): Promise<Rows> {
  const { registers } = await inject(ARRAY, layer(32), { prune: true, faults: 500_000 });
  const rows = grouped(registers, ({ part, role }) => `${part} ${role}`)
    .filter(({ outcomes }) => outcomes.silent + outcomes.hang > 0)
    .sort((a, b) => b.outcomes.silent - a.outcomes.silent)
    .map(({ part, role, outcomes }) => [part, role, outcomes.silent, outcomes.hang]);
  return [['Part', 'Role', '`silent`', '`hang`'], ...rows];
}

export function convFaults(): Rows {
  const tableIV = [
    [2, 14, 91.36, 3.98, 4.62, 0.01],
    [2, 28, 95.95, 2.03, 2.01, 0.01],
    [2, 56, 97.96, 1.45, 0.59, 0],
    [2, 112, 98.58, 1.17, 0.25, 0],
    [4, 14, 99.54, 0.23, 0.23, 0],
    [4, 28, 99.85, 0.12, 0.02, 0],
    [4, 56, 99.93, 0.07, 0, 0],
    [4, 112, 99.94, 0.06, 0, 0],
  ];
  const spec: Spec = { design: 'conv', actType: 'int16', weightType: 'int16' };
  const inPaper = ({ path }: Register): boolean => !path.startsWith('u_results.');
  const rows = tableIV.map(([flips, side, ...paper]) => {
    const random = new Random(1);
    const type = { width: 16, signed: true };
    const operands = {
      image: randomTensor(random, type, [side, side]),
      filter: randomTensor(random, type, [3, 3]),
    };
    const faults = side > 28 ? 1000 : 10_000;
    return [
      flips,
      `${side}×${side}`,
      faults,
      ...cells({ spec, operands, upsets: { min: flips, max: flips }, faults, inPaper, paper }),
    ];
  });
  return [['Flips', 'Image', 'Runs', ...HEADINGS], ...rows];
}
