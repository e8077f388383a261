import { counted } from '../../core/wording.js';
import { registersOf } from '../../generators/registers.js';
import { type Command, requestedCircuit, rtl } from '../command.js';
import { table } from '../terminal.js';

export const registers: Command<{ rtl?: string }> = {
  name: 'registers',
  summary: 'list every flip-flop and memory word',
  takesSpec: true,
  options: [rtl()],
  run(request) {
    const all = registersOf(requestedCircuit(request).hardware.registers());
    const bits = all.reduce((total, { width }) => total + width, 0);
    const rows = all.map(({ path, width, part, role }) => [path, width, part, role]);
    return {
      json: { registers: all },
      get text() {
        const total = `${counted(all.length, 'register')}, ${counted(bits, 'bit')}`;
        return `${table([['Path', 'Bits', 'Part', 'Role'], ...rows])}\n\n${total}`;
      },
    };
  },
};
