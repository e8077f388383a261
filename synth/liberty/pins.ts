// The pins of a Liberty cell, whether they stand alone or in a bus or bundle, and their capacitance.
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { attribute, numbers, quantity, splitList, type Statement, within } from './syntax.js';

const MAX_BUS_BITS = 4096;

export interface Pin {
  /** The port name in a netlist. For a bit of a bus, this is the bus's name. */
  port: string;
  /** Every name by which a function or a timing arc can refer to it. */
  names: string[];
  direction: string;
  /** The pin's own groups, then the bus or bundle from which it inherits attributes. */
  groups: Statement[];
}

export function listPins(library: Statement, cell: Statement): Pin[] {
  const lone = within(cell, 'pin').flatMap((group) =>
    group.values.map((port) => ({ port, names: [port], groups: [group] })),
  );
  const bundled = within(cell, 'bundle').flatMap((bundle) =>
    (within(bundle, 'members').at(0)?.values.flatMap(splitList) ?? []).map((port) => ({
      port,
      names: [port, ...bundle.values],
      groups: [...within(bundle, 'pin').filter(({ values }) => values.includes(port)), bundle],
    })),
  );
  const bused = within(cell, 'bus').flatMap((bus) =>
    busBits(bus, [...within(cell, 'type'), ...within(library, 'type')]).map((bit) => ({
      port: bus.values[0],
      names: bus.values,
      groups: [...within(bus, 'pin').filter((pin) => coversBit(pin, bit)), bus],
    })),
  );
  return [...lone, ...bundled, ...bused].map((pin) => {
    const direction = inherited(pin.groups, 'direction') ?? '';
    if (/^(input|output|inout|internal)$/.test(direction)) return { ...pin, direction };
    throw new InputError(`pin ${pin.port} has no valid direction`);
  });
}

/** An attribute from the first of a pin's groups that has it. */
export function inherited(groups: Statement[], name: string): string | undefined {
  return groups.map((group) => attribute(group, name)).find((value) => value !== undefined);
}

function busBits(bus: Statement, types: Statement[]): number[] {
  const type = types.find(({ values }) => values[0] === attribute(bus, 'bus_type'));
  if (!type) throw new InputError(`bus ${bus.values[0]} has no bus_type that the library defines`);
  const [from, to] = ['bit_from', 'bit_to'].map((name) => quantity(type, name) ?? 0);
  const width = quantity(type, 'bit_width') ?? Math.abs(from - to) + 1;
  if (width > MAX_BUS_BITS)
    throw new InputError(`bus ${bus.values[0]} has over ${MAX_BUS_BITS} bits`);
  return times(width, (bit) => Math.min(from, to) + bit);
}

/** Whether a group such as `pin (A[2])` or `pin (A[3:0])` describes a bit. */
function coversBit({ values }: Statement, bit: number): boolean {
  return values.some((name) => {
    const [, from, to = from] = /(\d+)(?::(\d+))?\W$/.exec(name) ?? [];
    return (bit - Number(from)) * (bit - Number(to)) <= 0;
  });
}

/** The larger of a pin's capacitances for a rising and a falling edge, in the library's unit. */
export function pinCapacitance(library: Statement, { port, direction, groups }: Pin): number {
  const fallback = `default_${direction}_pin_cap`;
  const edges = ['rise', 'fall'].flatMap((edge) => {
    // Use the most specific attribute, and the upper end of a range.
    const given = groups.flatMap((group) => [
      numbers(group, `${edge}_capacitance_range`)?.at(-1),
      quantity(group, `${edge}_capacitance`),
      quantity(group, 'capacitance'),
    ]);
    return given.find((value) => value !== undefined) ?? quantity(library, fallback) ?? [];
  });
  if (edges.length > 0 || direction === 'output') return Math.max(0, ...edges);
  throw new InputError(`pin ${port} has no capacitance, and the library has no ${fallback}`);
}
