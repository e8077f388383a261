// Opens a simulation of an array's RTL with a chip's defects injected.
import { InputError } from '../../../../core/errors.js';
import { registersOf } from '../../../../generators/registers.js';
import type { Source } from '../../../../generators/verilog.js';
import type { Defect } from '../../../../golden/array/defects.js';
import type { Circuit } from '../../../../sim/circuit.js';
import { type Device, ProbeIndex } from '../../../../sim/device.js';
import { type DeviceOptions, loadSources, openCircuit } from '../../../../sim/open.js';

/** The MAC's output is not a register, so each PE gets two mask registers that force its bits. */
const SPLICES = [
  [
    'wire [SUM_WIDTH-1:0] added;',
    'reg [SUM_WIDTH-1:0] stuck0, stuck1;\n  wire [SUM_WIDTH-1:0] sound;\n  wire [SUM_WIDTH-1:0] added = sound & ~stuck0 | stuck1;',
  ],
  ['.sum_out (added)', '.sum_out (sound)'],
];

function addMaskRegisters(sources: Source[]): Source[] {
  const pe = sources.find(({ text }) => SPLICES.every(([old]) => text.includes(old)));
  if (!pe)
    throw new InputError(
      "The PE's Verilog is edited, so no fault can be planted in it. Leave out --rtl.",
    );
  const text = SPLICES.reduce((edited, [old, next]) => edited.replace(old, next), pe.text);
  return sources.map((source) => (source === pe ? { ...pe, text } : source));
}

export function openPlanted(
  circuit: Circuit,
  defects: readonly Defect[],
  options: DeviceOptions,
): Promise<Device> {
  const registers = registersOf(circuit.hardware.registers());
  const index = new ProbeIndex(registers);
  const masksBeside = (sum: string): string[] =>
    [0, 1].map((value) => sum.replace(/sum_q$/, `stuck${value}`));
  const probes = registers
    .filter(({ part, role }) => part === 'pe' && role === 'sum')
    .flatMap(({ path, width }) => masksBeside(path).map((mask) => ({ path: mask, width })));
  const stuck = defects.map(({ site, row, col, bit, value }) => {
    if (site !== 'mac') return { register: `${site}[${row},${col}]`, bit, value };
    const { path } = registers[index.find(`sum[${row},${col}]`)];
    return { register: masksBeside(path)[value], bit, value: 1 as const };
  });
  const sources = addMaskRegisters(loadSources(circuit, options.rtl));
  return openCircuit(circuit, { ...options, ...(stuck.length > 0 && { sources, probes, stuck }) });
}
