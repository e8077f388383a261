import { listDesigns } from '../../api/designs.js';
import type { Command } from '../command.js';
import { formatTable } from '../table.js';

export const command: Command = {
  description:
    'Lists the designs that Systolith can generate. "systolith describe" shows one in detail.',
  flags: {},
  example: { purpose: 'list the designs.', lines: ['list'] },
  run() {
    const designs = listDesigns();
    const rows = designs.map(({ name, summary }) => [name, summary]);
    return { json: { designs }, text: formatTable(rows) };
  },
};
