import { examineTools } from '../../api/doctor.js';
import { cacheFolder } from '../../host/cache.js';
import type { Command } from '../command.js';
import { withStatus } from '../status.js';
import { formatTable } from '../table.js';

export const command: Command = {
  description:
    'Gives each external tool a tiny task, and says how to install or repair those that fail. ' +
    'Exits with 3 if the embedded Yosys, Icarus, Verilator, make or the C++ compiler is missing or broken. The other tools are optional.',
  flags: {},
  example: { purpose: 'check the tools on this machine.', lines: ['doctor'] },
  async run() {
    const tools = await withStatus('Trying the tools', examineTools);
    const rows = tools.map(({ status, name, neededFor, detail }) => [
      status,
      name,
      neededFor,
      status === 'broken' ? 'See below.' : detail,
    ]);
    const failures = tools
      .filter(({ status }) => status === 'broken')
      .map(({ name, detail }) => `${name} is broken. ${detail}`);
    const cache = cacheFolder();
    return {
      json: { node: process.version, cache, tools },
      text: [
        formatTable([['Status', 'Tool', 'Needed for', 'Version or problem'], ...rows]),
        ...failures,
        `Node ${process.version}. Cache: ${cache}`,
      ].join('\n\n'),
      exitCode: tools.every(({ ok, optional }) => ok || optional) ? 0 : 3,
    };
  },
};
