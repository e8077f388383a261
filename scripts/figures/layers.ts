// Measures how vulnerable each layer of a network is.
import type { Estimate } from '../../core/statistics.js';
import { inject, summarize } from '../../index.js';
import type { Rows } from '../lib/markdown.js';
import { exampleSubject, type Subject } from '../lib/subjects.js';

const SPEC = { design: 'array', rows: 16, cols: 16, check: 'none' } as const;
const FAULTS = 200_000;

function formatShare(share: Estimate | null): string {
  const [value, low, high] = [share?.value, share?.low, share?.high].map((each) =>
    (100 * (each ?? NaN)).toFixed(2),
  );
  return `${value} (${low} to ${high})`;
}

export async function layerVulnerability(given: Subject[]): Promise<Rows> {
  const table: Rows = [['Layer', 'm × k × n', 'Time, %', 'Output changed, %', 'Top-1 AVF, %']];
  for (const subject of [exampleSubject('residual.tflite'), ...given]) {
    const results = await inject(SPEC, {}, { ...subject, faults: FAULTS });
    const { network: shapes } = results.campaign;
    const { network } = summarize(results);
    if (!shapes || !network) continue;
    const title = `**${subject.title}**, ${shapes.samples} samples`;
    table.push([title, '', '100', formatShare(network.changed), formatShare(network.top1)]);
    network.layers.forEach(({ changed, top1 }, at) => {
      const { m, k, n, share } = shapes.layers[at];
      table.push([
        at + 1,
        `${m} × ${k} × ${n}`,
        (100 * share).toFixed(1),
        formatShare(changed),
        formatShare(top1),
      ]);
    });
  }
  return table;
}
