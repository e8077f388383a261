// Speed and memory. Usage: npm run bench -- [--write] [figure ...]
import { arrayThroughput } from './figures/array-throughput.js';
import { campaignMemory, campaignSpeed } from './figures/campaign-speed.js';
import { commandSpeed } from './figures/command-speed.js';
import { inferSpeed, networkFaults } from './figures/network.js';
import { measure } from './lib/figures.js';

await measure({
  'array-throughput': arrayThroughput,
  'command-speed': commandSpeed,
  'campaign-speed': campaignSpeed,
  'campaign-memory': campaignMemory,
  'infer-speed': inferSpeed,
  'network-faults': networkFaults,
});
