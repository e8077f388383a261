// The inputs, attributes and outputs that an operator implements. A node with any other is refused by name.
import { InputError } from '../../core/errors.js';
import { counted, quoted } from '../../core/wording.js';
import type { AttributeKind, Inputs, Node } from '../graph.js';
import { isFloat, isInteger } from '../value.js';

export interface Rule {
  required: boolean;
  /** The rule applies to opsets from `since` up to, but not including, `before`. */
  since?: number;
  before?: number;
}

export interface AttributeRule extends Rule {
  kind: AttributeKind;
  /** Whether a value is implemented (default: all are). */
  allows?: (value: unknown) => boolean;
}

export interface InputRule extends Rule {
  /** The element types that `accepts` allows, in words for an error message. */
  types: string;
  accepts(type: string, inputs: Inputs): boolean;
}

export interface Signature {
  /** In the order of the node's inputs. */
  inputs: Record<string, InputRule>;
  /** The last input may be repeated any number of times. */
  variadic?: boolean;
  attributes?: Record<string, AttributeRule>;
  /** The largest number of outputs (default 1). */
  outputs?: number;
  /** The name of a further output that is not implemented. A node may list it if nothing reads it. */
  unreadOutput?: string;
}

const attribute = (kind: AttributeKind): AttributeRule => ({ kind, required: false });

export const INT = attribute('int');
export const INTS = attribute('ints');
export const FLOAT = attribute('float');
export const FLOATS = attribute('floats');
export const TENSOR = attribute('tensor');

export function among(...values: number[] | string[]): AttributeRule {
  const allows = (value: unknown): boolean => values.some((each) => each === value);
  return { ...attribute(typeof values[0] === 'string' ? 'string' : 'int'), allows };
}

export function text(allows: (value: string) => boolean): AttributeRule {
  return { ...attribute('string'), allows: (value) => allows(value as string) };
}

export function texts(allows: (value: string) => boolean): AttributeRule {
  return { ...attribute('strings'), allows: (list) => (list as string[]).every(allows) };
}

export const FLAG = among(0, 1);

function input(types: string, accepts: InputRule['accepts']): InputRule {
  return { types, accepts, required: true };
}

export const ANY = input('any type', () => true);
export const NUMBERS = input('numbers', (type) => type !== 'bool');
export const REALS = input('floats', isFloat);
export const INTEGERS = input('integers', isInteger);
export const INT32 = input('the type int32', (type) => type === 'int32');
export const BOOLEANS = input('booleans', (type) => type === 'bool');

/** An input with the same type as an earlier one. */
export function like(index: number): InputRule {
  return input(`the type of input ${index + 1}`, (type, inputs) => type === inputs[index].type);
}

export const required = <Kind extends Rule>(rule: Kind): Kind => ({ ...rule, required: true });
export const optional = <Kind extends Rule>(rule: Kind): Kind => ({ ...rule, required: false });

export function since<Kind extends Rule>(opset: number, rule: Kind): Kind {
  return { ...rule, since: opset };
}

export function before<Kind extends Rule>(opset: number, rule: Kind): Kind {
  return { ...rule, before: opset };
}

/** Early opsets allow this memory-reuse hint on any operator. It changes no value. */
const COMMON_ATTRIBUTES = { consumed_inputs: before(6, INTS) };

function rulesAt<Kind extends Rule>(opset: number, rules: Record<string, Kind>): [string, Kind][] {
  return Object.entries(rules).filter(
    ([, { since = 0, before = Infinity }]) => opset >= since && opset < before,
  );
}

/** The name and rule of each input that the node has or could have. */
function inputRules({ opset, inputs }: Node, signature: Signature): [string, InputRule][] {
  const rules = rulesAt(opset, signature.inputs);
  while (signature.variadic && rules.length < inputs.length) rules.push(rules[rules.length - 1]);
  return rules;
}

/** Counts inputs or outputs, ignoring omitted ones at the end. */
function countOf(names: readonly string[]): number {
  return names.findLastIndex((name) => name !== '') + 1;
}

function* attributeProblems(node: Node, signature: Signature): Generator<string> {
  const known = { ...COMMON_ATTRIBUTES, ...signature.attributes };
  const rules = new Map(rulesAt<AttributeRule>(node.opset, known));
  for (const [name, kind] of node.kinds) {
    const rule = rules.get(name);
    const value = node.attributes[name];
    if (!rule) {
      const when = Object.hasOwn(known, name) ? ` at opset ${node.opset}` : '';
      yield `with the attribute ${quoted(name)}${when}`;
    } else if (kind !== rule.kind) yield `with ${name} of type ${kind}, not ${rule.kind}`;
    else if (rule.allows?.(value) === false)
      yield `with ${name} = ${[value].flat().slice(0, 8).map(quoted).join(', ')}`;
  }
  for (const [name, rule] of rules)
    if (rule.required && !node.kinds.has(name)) yield `without the attribute ${name}`;
}

/** Yields each way in which the node breaks the signature. `read` names the tensors that the graph uses. */
export function* findProblems(
  node: Node,
  signature: Signature,
  read: ReadonlySet<string>,
): Generator<string> {
  yield* attributeProblems(node, signature);
  const rules = inputRules(node, signature);
  if (countOf(node.inputs) > rules.length)
    yield `with ${counted(countOf(node.inputs), 'input')} at opset ${node.opset}`;
  for (const [at, [name, rule]] of rules.entries())
    if (rule.required && !node.inputs[at]) yield `without the input ${name}`;
  const { outputs = 1, unreadOutput } = signature;
  const count = countOf(node.outputs);
  if (count === 0 || count > outputs + Number(unreadOutput !== undefined))
    yield `with ${counted(count, 'output')}`;
  else if (count > outputs && read.has(node.outputs[outputs]))
    yield `with the output ${unreadOutput}`;
}

/** Checks element types, which are known only when the node first runs. */
export function checkTypes(node: Node, signature: Signature, inputs: Inputs): void {
  inputRules(node, signature).forEach(([name, rule], at) => {
    const type = inputs.at(at)?.type;
    if (type !== undefined && !rule.accepts(type, inputs))
      throw new InputError(
        `its input ${name} is ${type}, but must have ${rule.types}. Cast it, or export the model again`,
      );
  });
}
