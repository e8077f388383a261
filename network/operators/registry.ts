// Every operator that runs on the host, and which models we can run.
import { InputError } from '../../core/errors.js';
import { counted, quoted } from '../../core/wording.js';
import type { Node } from '../graph.js';
import { scalar } from '../value.js';
import { FORMULAS, saturating } from './elementwise.js';
import { LOWERINGS } from './parts/lowering.js';
import { type Formula, Mapping } from './parts/mapping.js';
import { POOLS } from './pools.js';
import { PLUMBING } from './shape-ops.js';
import { type HostOperator, like, problemsOf, REALS, type Signature } from './signature.js';

/** The last opset that the operators were checked against. */
export const NEWEST_OPSET = 25;

const folding = (compute: Formula['compute']): HostOperator => ({
  inputs: { data: like(0) },
  variadic: true,
  run: (_, inputs) =>
    inputs.reduce((total, next) => new Mapping({ operands: [total, next], compute }).all()),
});

const mapped = Object.entries(FORMULAS).map(
  ([op, { define, ...signature }]): [string, HostOperator] => [
    op,
    { ...signature, run: (node, inputs) => new Mapping(define(node, inputs), node).all() },
  ],
);

const dynamicQuantize: HostOperator = {
  inputs: { x: REALS },
  outputs: 3,
  run(_, [x]) {
    const [min, max] = [Math.min, Math.max].map((pick) =>
      x.data.reduce((end, value) => pick(end, value), 0),
    );
    const scale = Math.fround(Math.fround(max - min) / 255) || 1;
    const saturate = saturating('uint8');
    const zero = saturate(-min / scale, 0);
    const data = x.data.map((value) => saturate(value / scale, zero));
    return [{ shape: x.shape, type: 'uint8', data }, scalar(scale), scalar(zero, 'uint8')];
  },
};

export const OPERATORS = new Map<string, HostOperator>([
  ...mapped,
  ...Object.entries({ ...PLUMBING, ...POOLS }),
  ['Sum', folding((x, y) => x + y)],
  ['Max', folding((x, y) => Math.max(x, y))],
  ['Min', folding((x, y) => Math.min(x, y))],
  ['DynamicQuantizeLinear', dynamicQuantize],
]);

export function signatureOf(op: string): Signature | undefined {
  return OPERATORS.get(op) ?? LOWERINGS.get(op);
}

/** `functions` are the operators that the model defines for itself. */
export function checkSupported(
  file: string,
  nodes: readonly Node[],
  { outputs, functions }: { outputs: readonly string[]; functions: ReadonlySet<string> },
): void {
  const read = new Set([...outputs, ...nodes.flatMap(({ inputs }) => inputs)]);
  const lacking = (node: Node): string[] => {
    const op = quoted(node.op).slice(1, -1);
    const signature = signatureOf(node.op);
    if (functions.has(node.op)) return [`${op}, a function of the model that is not inlined`];
    return signature ? [...problemsOf(node, signature, read)].map((each) => `${op} ${each}`) : [op];
  };
  const counts = new Map<string, number>();
  for (const problem of nodes.flatMap(lacking)) counts.set(problem, (counts.get(problem) ?? 0) + 1);
  if (counts.size === 0) return;
  const lines = [...counts].map(([problem, count]) => `\n  ${problem} (${counted(count, 'node')})`);
  const hint = lines.some((line) => line.includes('com.microsoft.Q'))
    ? " With onnxruntime's quantiser, choose the QDQ format."
    : '';
  throw new InputError(
    `${file} has operators that Systolith cannot run:${lines.join('')}\nExport the network without them.${hint} docs/onnx.md lists those that it can.`,
  );
}
