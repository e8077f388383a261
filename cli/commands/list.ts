import { DESIGNS } from '../../designs/registry.js';
import type { Command } from '../command.js';
import { table } from '../terminal.js';

export const list: Command = {
  name: 'list',
  summary: 'show the designs',
  takesSpec: false,
  options: [],
  run() {
    const designs = DESIGNS.map(({ name, summary }) => ({ name, summary }));
    return { json: { designs }, text: table(designs.map(({ name, summary }) => [name, summary])) };
  },
};
