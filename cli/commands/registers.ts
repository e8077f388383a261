import { registers } from '../../api/designs.js';
import { completeSpec } from '../../api/specs.js';
import { counted } from '../../core/wording.js';
import type { Register } from '../../generators/registers.js';
import type { Command } from '../command.js';
import { rtl } from '../flags/common.js';
import { readRequestedSpec } from '../requested-spec.js';
import { formatTable } from '../table.js';

export const command: Command<{ rtl?: string }> = {
  description:
    'Lists every register and memory word with its Verilog path, its width and its part: pe, io, control or checker. ' +
    'These are the paths that --flip, --stuck and --replay take in other commands.',
  spec: 'required',
  flags: { Input: [rtl] },
  example: {
    purpose: 'list the registers of a 2×2 array.',
    lines: ['registers array --rows 2 --cols 2'],
  },
  run(request) {
    const all = registers(completeSpec(readRequestedSpec(request), request.flags.rtl));
    return {
      json: { registers: all },
      // A large design's table is slow to format, and --json never reads it.
      get text() {
        return formatRegisters(all);
      },
    };
  },
};

function formatRegisters(all: Register[]): string {
  const bits = all.reduce((total, { width }) => total + width, 0);
  const rows = all.map(({ path, width, part, role }) => [path, width, part, role]);
  const total = `${counted(all.length, 'register')}, ${counted(bits, 'bit')}`;
  return `${formatTable([['Path', 'Bits', 'Part', 'Role'], ...rows])}\n\n${total}`;
}
