// The table of operators in docs/reference/onnx.md, from the operators' records.
import { OPERATORS } from '../../network/operators/lookup.js';
import { GROUPS, type Operator, runsOnArray } from '../../network/operators/operator.js';
import { markdownTable } from './markdown.js';

/** The other domains that an ONNX file can use, by the prefix of their records. TFLite's records have their own page. */
const DOMAINS = { 'com.microsoft.': "onnxruntime's `com.microsoft`", 'qonnx.': 'QONNX' };

function hasGradient(operator: Operator): boolean {
  return !operator.quantised && (runsOnArray(operator) || operator.gradient !== undefined);
}

function buildRow(title: string, records: [string, Operator][]): string[] {
  const cells = [true, false].map((wanted) =>
    records
      .filter(([, operator]) => hasGradient(operator) === wanted)
      .map(([name]) => name.slice(name.lastIndexOf('.') + 1))
      .sort()
      .map((name) => `\`${name}\``)
      .join(', '),
  );
  return [title, ...cells];
}

export function operatorTable(): string {
  const records = [...OPERATORS];
  return markdownTable([
    ['Group', 'Operators with a gradient', 'Operators without one'],
    ...GROUPS.map((group) =>
      buildRow(
        group,
        records.filter(([name, operator]) => !name.includes('.') && operator.group === group),
      ),
    ),
    ...Object.entries(DOMAINS).map(([prefix, title]) =>
      buildRow(
        title,
        records.filter(([name]) => name.startsWith(prefix)),
      ),
    ),
  ]);
}
