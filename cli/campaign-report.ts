// Writes the files of a fault campaign, and makes the report that `inject` and `merge` return.
import { htmlReport, summarize } from '../api/safety.js';
import { InputError } from '../core/errors.js';
import { writeOutput } from '../host/output-files.js';
import type { KeptCampaign } from '../reliability/faults/campaign/journal.js';
import type { Results } from '../reliability/faults/campaign/results.js';
import { formatCampaign } from './campaign-text.js';
import type { Report } from './command.js';
import type { ReportFlags } from './flags/report.js';
import { warn } from './terminal.js';

/** If a file cannot be written, the results are still shown, and the journal is kept for another try. */
export function reportCampaign(
  results: Results,
  flags: ReportFlags,
  { footer = [], journal }: { footer?: string[]; journal?: KeptCampaign } = {},
): Report {
  const summary = summarize(results, flags);
  const { layers, ...whole } = summary.network ?? {};
  const json = { ...results, ...summary, network: layers && whole, layers };
  const lines = [...formatCampaign(results, summary), ...footer];
  const write = (path: string | undefined, content: () => string): void => {
    if (path === undefined) return;
    writeOutput(path, content(), flags);
    lines.push(`Wrote ${path}.`);
  };
  summary.warnings.forEach(warn);
  try {
    write(flags.out, () => `${JSON.stringify(json)}\n`);
    write(flags.report, () => htmlReport(results, flags));
    journal?.writeRecords(flags);
  } catch (error) {
    if (!(error instanceof InputError && journal)) throw error;
    const kept = journal.kept
      ? ' The campaign is kept, so running it again only writes the files.'
      : '';
    return { json, text: lines.join('\n'), failure: new InputError(error.message + kept) };
  }
  return { json, text: lines.join('\n'), onShown: () => journal?.forget() };
}
