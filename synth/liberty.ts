// Areas and delays from a Liberty file.
import { basename } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { InputError } from '../core/errors.js';
import { decodeText, MEGABYTE, readInput } from '../host/input-file.js';
import { type CellModel, type Technology, unknownCell } from './technology.js';

const MAX_BYTES = 256 * MEGABYTE;
const MAX_DEPTH = 32;
/** The library's name in the script, so that the user's path never enters Yosys's syntax. */
const FILE = 'cells.lib';
/** A cell is timed as if it drove this many inputs like its own, over no wire. */
const FAN_OUT = 2;

/** `kind (arguments) { ... }`, or with no body, a list attribute such as `values (...)`. */
interface Group {
  kind: string;
  arguments: string[];
  attributes: Record<string, string | undefined>;
  groups: Group[];
}

const STATEMENT =
  /\/\*[\s\S]*?\*\/|\/\/.*|(\})|\b(\w+)\s*(?::\s*("[^"]*"|[^;\n}]*)|\(((?:"[^"]*"|[^")])*)\)\s*(\{)?)/g;

function parseGroups(text: string): Group[] | undefined {
  const open: Group[] = [{ kind: '', arguments: [], attributes: {}, groups: [] }];
  for (const [, closes, name, value, list, opens] of text.matchAll(STATEMENT)) {
    const parent = open[open.length - 1];
    if (closes) open.pop();
    else if (value !== undefined) parent.attributes[name] = value.replaceAll('"', '').trim();
    else if (list !== undefined) {
      const items = list.match(/"[^"]*"|[^\s,\\]+/g)?.map((item) => item.replaceAll('"', '')) ?? [];
      const group = { kind: name, arguments: items, attributes: {}, groups: [] };
      parent.groups.push(group);
      if (opens) open.push(group);
    }
    if (open.length === 0 || open.length > MAX_DEPTH) return undefined;
  }
  return open.length === 1 ? open[0].groups : undefined;
}

const within = ({ groups }: Group, kind: string): Group[] =>
  groups.filter((group) => group.kind === kind);

export function liberty(path: string): Technology {
  const text = decodeText(unzipped(readInput(path, MAX_BYTES), path));
  const library = parseGroups(text)?.find(({ kind }) => kind === 'library');
  const cells = new Map(
    library && within(library, 'cell').map((cell) => [cell.arguments[0], cell]),
  );
  if (!library || cells.size === 0) {
    throw new InputError(
      `${path} is not a whole Liberty library. Give the .lib file of your cells.`,
    );
  }
  return {
    name: basename(path),
    areaUnit: 'library units',
    delayUnit: library.attributes.time_unit?.replace(/^1(?=\D)/, '') ?? 'ns',
    gridFirst: true,
    files: [[FILE, text]],
    commands: (top) => [
      `synth -flatten -top ${top}`,
      `dfflibmap -liberty ${FILE}`,
      `abc -liberty ${FILE}`,
    ],
    cell(cell) {
      const group = cells.get(cell.type);
      if (!group) throw unknownCell(cell);
      return cellModel(library, group);
    },
  };
}

function unzipped(bytes: Buffer, path: string): Buffer {
  try {
    return bytes[0] === 0x1f ? gunzipSync(bytes, { maxOutputLength: MAX_BYTES }) : bytes;
  } catch {
    throw new InputError(`${path} is cut off, or unpacks to over 256 MB. Give a plain .lib file.`);
  }
}

function cellModel(library: Group, cell: Group): CellModel {
  const pins = within(cell, 'pin');
  const inputs = pins.filter(({ attributes }) => attributes.direction === 'input');
  const capacitance = inputs.reduce((sum, pin) => sum + Number(pin.attributes.capacitance ?? 0), 0);
  const load = (FAN_OUT * capacitance) / Math.max(inputs.length, 1);
  const flipFlop = within(cell, 'ff').length > 0;
  const arcs = pins
    .filter(({ attributes }) => attributes.direction === 'output')
    .flatMap((pin) => within(pin, 'timing').map((timing) => ({ to: pin.arguments[0], timing })))
    .flatMap(({ to, timing }) => {
      const tables = [...within(timing, 'cell_rise'), ...within(timing, 'cell_fall')];
      const delay = Math.max(0, ...tables.map((table) => delayAt(library, table, load)));
      const related = timing.attributes.related_pin?.split(/\s+/) ?? [];
      return related.map((from): [string, string, number] => [from, to, delay]);
    });
  return {
    area: Number(cell.attributes.area ?? 0),
    flipFlop,
    launches: flipFlop ? arcs.map(([, to, delay]) => [to, delay]) : [],
    captures: flipFlop ? inputs.map((pin) => pin.arguments[0]) : [],
    arcs: flipFlop ? [] : arcs,
  };
}

/** A delay table's value at `load`, for the sharpest input edge that it lists. */
function delayAt(library: Group, table: Group, load: number): number {
  const numbers = (list: string): number[] => list.split(',').map(Number);
  const rows = (within(table, 'values').at(0)?.arguments ?? ['0']).map(numbers);
  const template = within(library, 'lu_table_template').find(
    (group) => group.arguments[0] === table.arguments[0],
  );
  const axis = [1, 2].find((n) => template?.attributes[`variable_${n}`]?.includes('capacitance'));
  const index =
    template && [table, template].flatMap((group) => within(group, `index_${axis}`)).at(0);
  const loads = numbers(index?.arguments.join() ?? '0');
  const delays = axis === 1 && rows.length > 1 ? rows.map(([first]) => first) : rows[0];
  if (loads.length < 2) return delays[0];
  const upper = Math.max(
    1,
    loads.findIndex((point, at) => point >= load || at === loads.length - 1),
  );
  const share = (load - loads[upper - 1]) / (loads[upper] - loads[upper - 1]);
  return delays[upper - 1] + share * (delays[upper] - delays[upper - 1]);
}
