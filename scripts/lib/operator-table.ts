// The table of operators in docs/reference/onnx.md, from the operators' records.
import { OPERATORS } from '../../network/operators/lookup.js';
import { GROUPS, type Operator, runsOnArray } from '../../network/operators/operator.js';
import { markdownTable } from './markdown.js';

function listNames(wanted: (operator: Operator) => boolean): string {
  // TFLite's records cannot appear in an ONNX file, and have their own page.
  const names = [...OPERATORS]
    .filter(([name, operator]) => !name.startsWith('tflite.') && wanted(operator))
    .map(([name]) => name);
  return names
    .sort()
    .map((name) => `\`${name}\``)
    .join(', ');
}

function hasGradient(operator: Operator): boolean {
  return !operator.quantised && (runsOnArray(operator) || operator.gradient !== undefined);
}

export function operatorTable(): string {
  const rows = GROUPS.map((group) => [
    group,
    listNames((operator) => operator.group === group && hasGradient(operator)),
    listNames((operator) => operator.group === group && !hasGradient(operator)),
  ]);
  return markdownTable([['Group', 'Operators with a gradient', 'Operators without one'], ...rows]);
}
