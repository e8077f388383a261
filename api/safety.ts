// The safety figures of a campaign's results: rates, diagnostic coverage and FIT, as data, text or HTML.
export { grouped } from '../reliability/faults/campaign/results.js';
export { FATES } from '../reliability/faults/network/impact.js';
export { estimateText, fitText, rateText } from '../reliability/safety/figure-text.js';
export { htmlReport } from '../reliability/safety/html.js';
export { replayCommand } from '../reliability/safety/commands.js';
export {
  DEFAULT_CLOCK,
  describeFaults,
  NO_CERTIFICATE,
  remarksOn,
  summarize,
} from '../reliability/safety/summary.js';
