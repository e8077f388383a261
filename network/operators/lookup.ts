// Finds a node's operator in the registry, and refuses a model with nodes that cannot run.
import { InputError } from '../../core/errors.js';
import { counted, quoted } from '../../core/wording.js';
import type { Graph, Node } from '../graph.js';
import * as microsoft from './microsoft/registry.js';
import { type ArrayOperator, type HostOperator, type Operator, runsOnArray } from './operator.js';
import * as qonnx from './qonnx/registry.js';
import * as standard from './registry.js';
import { findProblems } from './signature.js';
import * as tflite from './tflite/registry.js';

/** The newest opset that the operators were checked against. */
export const NEWEST_OPSET = 25;

/** The records of each domain, by the prefix that their names get in a graph. */
const DOMAINS: Record<string, Record<string, Operator>> = {
  '': standard,
  'com.microsoft.': microsoft,
  'qonnx.': qonnx,
  'tflite.': tflite,
};

export const OPERATORS: ReadonlyMap<string, Operator> = new Map(
  Object.entries(DOMAINS).flatMap(([prefix, records]) =>
    Object.entries(records).map(([name, record]) => [prefix + name, record] as const),
  ),
);

/** The node must have passed `checkSupported`. */
export function operatorOf({ op }: Pick<Node, 'op'>): Operator {
  return OPERATORS.get(op) as Operator;
}

export function arrayOperatorOf(node: Node): ArrayOperator | undefined {
  const operator = operatorOf(node);
  return runsOnArray(operator) ? operator : undefined;
}

export function hostOperatorOf(node: Node): HostOperator | undefined {
  const operator = operatorOf(node);
  return runsOnArray(operator) ? undefined : operator;
}

type Nodes = Pick<Graph, 'nodes' | 'outputs' | 'functions'>;

/** The nodes that cannot run, each with its reasons. */
export function findObstacles({ nodes, outputs, functions }: Nodes): Map<Node, string[]> {
  const read = new Set([...outputs, ...nodes.flatMap(({ inputs }) => inputs)]);
  const describe = (node: Node): string[] => {
    const op = quoted(node.op).slice(1, -1);
    const operator = OPERATORS.get(node.op);
    if (functions?.has(node.op)) return [`${op}, a function of the model that is not inlined`];
    return operator ? [...findProblems(node, operator, read)].map((each) => `${op} ${each}`) : [op];
  };
  const described = nodes.map((node) => [node, describe(node)] as const);
  return new Map(described.filter(([, problems]) => problems.length > 0));
}

/** Throws one error that lists every unsupported node. */
export function checkSupported(
  file: string,
  nodes: readonly Node[],
  rest: Omit<Nodes, 'nodes'>,
): void {
  const counts = new Map<string, number>();
  for (const problem of [...findObstacles({ ...rest, nodes: [...nodes] }).values()].flat())
    counts.set(problem, (counts.get(problem) ?? 0) + 1);
  if (counts.size === 0) return;
  const lines = [...counts].map(([problem, count]) => `\n  ${problem} (${counted(count, 'node')})`);
  throw new InputError(
    `${file} has operators that Systolith cannot run:${lines.join('')}\nExport the network without them. docs/reference/onnx.md lists the supported operators.`,
  );
}
