// Writes the records of `--records`: a CSV file with a row for each fault.
import type { Register } from '../../../generators/registers.js';
import type { Campaign } from './results.js';
import type { Finding } from './tally.js';

export function recordsHeader({ network }: Campaign): string {
  const impact = network ? ',sample,layer,fate,top1,top5' : '';
  return `fault,register,bit,cycle,outcome,wrong,others${impact},corrected,padding\n`;
}

/** Paths hold only letters, digits and `_.[]`, so no cell needs quotes. */
export function recordOf(registers: readonly Register[], index: number, finding: Finding): string {
  const { fault, outcome, remark, wrong, network } = finding;
  const [first, ...rest] = fault;
  const others = rest.map(
    ({ register, bit, cycle }) => `${registers[register].path}:${bit}@${cycle}`,
  );
  const place = `${index},${registers[first.register].path},${first.bit},${first.cycle}`;
  const remarks = `${Number(remark === 'corrected')},${Number(remark === 'padding')}`;
  return `${place},${outcome},${wrong},${others.join(' ')}${impactCells(network)},${remarks}\n`;
}

function impactCells(network: Finding['network']): string {
  if (!network) return '';
  const { layer, fate, top1, top5 } = network.impact;
  return `,${network.sample},${layer},${fate},${Number(top1)},${Number(top5)}`;
}
