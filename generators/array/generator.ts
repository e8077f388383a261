import { bitsFor, typeName } from '../../core/int-type.js';
import type { Port } from '../../core/pins.js';
import { checksumFacts } from '../common/checksum.js';
import type { Fact, Generator, Hardware } from '../hardware.js';
import { CLOCK_AND_RESET, streamPorts, VERDICT } from '../ports.js';
import { arrayLayout, type ArrayLayout } from './layout.js';
import { arrayModules } from './modules.js';
import { type ArrayBanks, arrayBanks } from './registers.js';
import { arraySchema } from './schema.js';

export interface ArrayHardware extends Hardware {
  layout: ArrayLayout;
  registers(): ArrayBanks;
}

export const arrayGenerator: Generator<'array', typeof arraySchema, ArrayHardware> = {
  name: 'array',
  summary: 'Weight-stationary systolic array, dense or N:M sparse, with a checksum checker',
  schema: arraySchema,
  build: (parameters) => arrayHardware(arrayLayout(parameters)),
};

export function arrayHardware(layout: ArrayLayout): ArrayHardware {
  return {
    layout,
    parameters: layout.parameters,
    ports: ports(layout),
    modules: arrayModules(layout),
    facts: facts(layout),
    pes: layout.rows * layout.cols,
    registers: () => arrayBanks(layout),
  };
}

function ports(layout: ArrayLayout): Port[] {
  const { rows, cols, slots, block, act, weight, weightLane, result } = layout;
  const tag = block > 1 ? 'position' : layout.routeWidth > 0 && 'route';
  const position = tag ? `, each with its ${tag} above it` : '';
  const weights = layout.tree ? rows * cols : cols * slots;
  const beat = layout.tree ? 'A tile, row by row' : 'A row of PEs, top row first';
  const disagreeing: Port = {
    name: `check_${layout.checked.port}`,
    direction: 'output',
    width: layout.checked.count,
    validWhen: 'check_valid',
    description: `With check_valid: the ${layout.network ? 'checks' : 'columns'} that disagreed with their checksums`,
  };
  const idleSlots = {
    width: bitsFor(slots - 1),
    description: 'How many slots of these PEs, counted from the last, do nothing; 0 uses all',
  };
  return [
    ...CLOCK_AND_RESET,
    ...streamPorts('s_weight', {
      lanes: weights,
      lane: weightLane,
      description: `${beat}: ${weights} x ${typeName(weight)}${position}`,
      user: slots > 1 ? idleSlots : undefined,
    }),
    ...streamPorts('s_act', {
      lanes: rows * block,
      lane: act,
      description: `A row of activations: ${rows * block} x ${typeName(act)}`,
      last: 'Ends the job',
    }),
    ...streamPorts('m_result', {
      lanes: cols,
      lane: result,
      description: `A row of the product: ${cols} x ${typeName(result)}`,
      last: "The job's last row",
    }),
    ...(layout.checksum ? VERDICT : []),
    ...(layout.checksum && layout.byColumn ? [disagreeing] : []),
  ];
}

function facts(layout: ArrayLayout): Fact[] {
  const { rows, cols, slots, block, latency, checksum } = layout;
  const always = [
    {
      name: 'tile',
      value: `${rows * block} x ${cols}`,
      meaning: "Shape of one job's weight matrix",
    },
    { name: 'multipliers', value: rows * cols * slots, meaning: 'Multiplications per cycle' },
    { name: 'latency', value: latency, meaning: 'Cycles from an input row to its result' },
  ];
  if (!checksum) return always;
  const meaning = "Maximum cycles from a job's last result to its last verdict";
  const verdictDelay = { name: 'verdictDelay', value: layout.verdictDelay, meaning };
  return [...always, ...checksumFacts(checksum), verdictDelay];
}
