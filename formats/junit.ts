export interface TestCase {
  group: string;
  name: string;
  seconds: number;
  failure?: string;
}

/** Text as XML holds it. XML has no way to hold control characters. */
function escaped(text: string): string {
  return text
    .replace(/[^\P{Cc}\n\t]/gu, '')
    .replace(/[&<>"'\n]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

export function junitXml(suite: string, cases: readonly TestCase[]): string {
  const failures = cases.filter(({ failure }) => failure !== undefined).length;
  const counts = `tests="${cases.length}" failures="${failures}"`;
  const entries = cases.map(({ group, name, seconds, failure }) => {
    const opening = `<testcase classname="${escaped(group)}" name="${escaped(name)}" time="${seconds.toFixed(3)}"`;
    return failure === undefined
      ? `    ${opening}/>`
      : `    ${opening}>\n      <failure message="${escaped(failure)}"/>\n    </testcase>`;
  });
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${counts}>`,
    `  <testsuite name="${escaped(suite)}" ${counts}>`,
    ...entries,
    '  </testsuite>',
    '</testsuites>\n',
  ].join('\n');
}
