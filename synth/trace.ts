// Converts a counterexample from the table that Yosys's `sat` prints to a VCD waveform.

/** Each signal's bits in each cycle, most significant first. */
export type Trace = Map<string, string[]>;

export function parseTrace(log: string): Trace {
  const trace: Trace = new Map();
  for (const [, step, name, bits] of log.matchAll(/^ +(\d+) \\(\S+) +\S+ +\S+ +([01x]+)$/gm)) {
    if (!trace.has(name)) trace.set(name, []);
    (trace.get(name) ?? [])[Number(step) - 1] = bits;
  }
  return trace;
}

/** Cycle n lasts from 10n ns to 10n + 10 ns, with the rising edge at its end. */
export function formatVcd(trace: Trace, cycles: number): string {
  const names = [...trace.keys()].filter((name) => name !== 'clk').sort();
  const declarations: string[] = [];
  let open: string[] = [];
  const enter = (scopes: string[]): void => {
    const shared = open.findIndex((scope, depth) => scope !== scopes[depth]);
    const kept = shared < 0 ? open.length : shared;
    declarations.push(...open.slice(kept).map(() => '$upscope $end'));
    declarations.push(...scopes.slice(kept).map((scope) => `$scope module ${scope} $end`));
    open = scopes;
  };
  enter(['harness']);
  declarations.push('$var wire 1 c clk $end');
  names.forEach((name, id) => {
    const path = ['harness', ...name.split('.')];
    enter(path.slice(0, -1));
    declarations.push(`$var wire ${trace.get(name)?.[0].length} s${id} ${path.at(-1)} $end`);
  });
  enter([]);
  const changes: string[] = [];
  for (let cycle = 0; cycle < cycles; cycle++) {
    changes.push(`#${10 * cycle}`, '1c');
    names.forEach((name, id) => {
      const values = trace.get(name) ?? [];
      if (values[cycle] !== values[cycle - 1]) changes.push(`b${values[cycle]} s${id}`);
    });
    changes.push(`#${10 * cycle + 5}`, '0c');
  }
  return [
    '$timescale 1ns $end',
    ...declarations,
    '$enddefinitions $end',
    ...changes,
    `#${10 * cycles}\n`,
  ].join('\n');
}
