// Every operator that runs on the host, and which models we can run.
import { InputError } from '../../core/errors.js';
import { counted, quoted } from '../../core/wording.js';
import { ELEMENTWISE, saturating } from './elementwise.js';
import type { Node, Operator } from './graph.js';
import { LOWERINGS } from './lowering.js';
import { type Formula, Mapping } from './mapping.js';
import { PLUMBING } from './plumbing.js';
import { POOLS } from './pools.js';
import { scalar } from './value.js';

const folding =
  (compute: Formula['compute']): Operator =>
  (_, inputs) =>
    inputs.reduce((total, next) => new Mapping({ operands: [total, next], compute }).all());

const mapped = Object.entries(ELEMENTWISE).map(([op, define]): [string, Operator | undefined] => [
  op,
  define && ((node, inputs) => new Mapping(define(node, inputs), node).all()),
]);

export const OPERATORS = new Map<string, Operator | undefined>([
  ...mapped,
  ...Object.entries({ ...PLUMBING, ...POOLS }),
  ['Sum', folding((x, y) => x + y)],
  ['Max', folding((x, y) => Math.max(x, y))],
  ['Min', folding((x, y) => Math.min(x, y))],
  [
    'DynamicQuantizeLinear',
    (_, [x]) => {
      const [min, max] = [Math.min, Math.max].map((pick) =>
        x.data.reduce((end, value) => pick(end, value), 0),
      );
      const [scale, saturate] = [
        Math.fround(Math.fround(max - min) / 255) || 1,
        saturating('uint8'),
      ];
      const zero = saturate(-min / scale, 0);
      const data = x.data.map((value) => saturate(value / scale, zero));
      return [{ shape: x.shape, type: 'uint8', data }, scalar(scale), scalar(zero, 'uint8')];
    },
  ],
]);

/** What we lack of a node, if anything. */
function lacking(node: Node, used: Set<string>): string | undefined {
  const { op, outputs } = node;
  if (!OPERATORS.has(op) && !LOWERINGS.has(op)) return op;
  const trains =
    op === 'BatchNormalization' && (node.number('training_mode', 0) === 1 || outputs.length > 1);
  if (trains) return `${op} in training mode`;
  if (['MaxPool', 'Dropout'].includes(op) && used.has(outputs[1]))
    return `${op} with its second output`;
  if (node.number('block_size', 0) > 0) return `${op} in blocks`;
  // Half floats are read as float32, so a cast to one would not round.
  if (op === 'Cast' && ![1, 2, 3, 4, 5, 6, 7, 9, 11, 12, 13].includes(node.number('to', 0)))
    return 'Cast to a short float or to text';
  return undefined;
}

export function checkSupported(
  file: string,
  nodes: readonly Node[],
  outputs: readonly string[],
): void {
  const used = new Set(
    [...outputs, ...nodes.flatMap(({ inputs }) => inputs)].filter((name) => name !== ''),
  );
  const counts = new Map<string, number>();
  for (const problem of nodes.flatMap((node) => lacking(node, used) ?? []))
    counts.set(problem, (counts.get(problem) ?? 0) + 1);
  if (counts.size === 0) return;
  const lines = [...counts].map(
    ([problem, count]) => `\n  ${quoted(problem).slice(1, -1)} (${counted(count, 'node')})`,
  );
  const hint = lines.some((line) => line.includes('com.microsoft.Q'))
    ? " With onnxruntime's quantiser, choose the QDQ format."
    : '';
  throw new InputError(
    `${file} has operators that Systolith cannot run:${lines.join('')}\nExport the network without them.${hint} docs/networks.md lists those that it can.`,
  );
}
