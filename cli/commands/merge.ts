import { merge as mergeResults, readResults } from '../../reliability/faults/campaign/results.js';
import {
  campaignReport,
  checkReportFlags,
  type ReportFlags,
  reportOptions,
} from '../campaign-report.js';
import { checkOutputs, type Command, force } from '../command.js';

export const merge: Command<ReportFlags> = {
  name: 'merge',
  summary: "join the shards of a fault campaign, or report again on one campaign's results",
  takesSpec: false,
  files: 'what "inject --out" wrote, for every shard',
  options: [...reportOptions(), force()],
  run({ files, flags }) {
    const results = mergeResults(files.map(readResults), files);
    checkOutputs([flags.out, flags.report], files, flags);
    checkReportFlags(flags, results.campaign);
    return campaignReport(results, flags);
  },
};
