import { type Line, linePlot } from '../../../formats/plots/svg.js';
import type { Repair, RepairResult } from './repair.js';

/** Plots each method's accuracy against the fault rate or, for `replicate`, its cost curve. */
export function repairPlot({ samples, faultFree, results }: Repair): string {
  const baseline = `${(100 * faultFree).toFixed(2)}% with no fault`;
  const curve = results[0].chips[0].details?.costCurve as
    Record<'overhead' | 'drop', number>[] | undefined;
  if (curve)
    return linePlot({
      title: 'What triplicated channels cost',
      note: `The most that one stuck channel may lose, with its margin. ${baseline}`,
      x: { name: 'Further products', unit: '%' },
      y: { name: 'Worst drop, in points', unit: '' },
      lines: [
        {
          name: 'replicate',
          points: curve.map(({ overhead, drop }) => [Math.round(1000 * overhead) / 10, 100 * drop]),
        },
      ],
    });
  const line = (name: string, method: string, share: (result: RepairResult) => number): Line => ({
    name,
    points: results
      .filter((result) => result.method === method)
      .map((result) => [
        Number((100 * (result.faultRate ?? 0)).toPrecision(6)),
        100 * share(result),
      ])
      .sort(([x], [y]) => x - y),
  });
  const methods = [...new Set(results.map(({ method }) => method))];
  return linePlot({
    title: 'Accuracy after repair',
    note: `The mean of ${results[0].chips.length} chips, on ${samples} samples. ${baseline}`,
    x: { name: 'Fault rate', unit: '%' },
    y: { name: 'Accuracy', unit: '%' },
    lines: [
      ...methods.map((method) => line(method, method, ({ accuracy }) => accuracy)),
      line('no repair', methods[0], ({ faulty }) => faulty),
    ],
  });
}
