// Runs STRAIT's built-in self-test (BIST), and converts its report to a fault map.
import { times } from '../../../core/arrays.js';
import type { FaultMap, GridFault } from '../../../formats/fault-map.js';
import { Bus } from '../../../sim/bus/bus.js';
import { Monitor, type ReceivedBeat } from '../../../sim/bus/monitor.js';
import type { Tester } from './tester.js';

/** An upper bound on the entries of any pattern ROM. It sets the timeout. */
const MAX_ENTRIES = 2000;

export async function runBist(tester: Tester): Promise<Pick<FaultMap, 'faults' | 'suspects'>> {
  const { rows, cols, latency } = tester.layout;
  const { pins } = tester.device;
  const beats: ReceivedBeat[] = [];
  const broken = { column: times(cols, () => 0), memory: times(cols, () => 0) };
  await tester.drive((testbench) => {
    testbench.attach({ drive: () => (pins.get('test_start').high = testbench.cycle === 1) });
    new Monitor(new Bus(testbench, 'm_fault')).onBeat((beat) => {
      if (beat.last !== (beats.push(beat) === 2 * rows))
        throw testbench.failure(`m_fault_tlast is wrong on beat ${beats.length} of ${2 * rows}`);
      pins.get('fault_columns').readLanes(broken.column);
      pins.get('fault_memories').readLanes(broken.memory);
    });
    return () => beats.length === 2 * rows;
  }, MAX_ENTRIES * latency);

  const [stuck, slow] = [0, rows].map((first) => beats.slice(first, first + rows).reverse());
  const faults = (['column', 'memory'] as const).flatMap((kind) =>
    broken[kind].flatMap((bad, col): GridFault[] => (bad ? [{ row: null, col, kind }] : [])),
  );
  const suspects: FaultMap['suspects'] = [];
  for (let row = 0; row < rows; row++) {
    // A broken scan chain hides its column's fail bits, and with them the hardware's own row-fault
    // flag. So look for a row fault here: failures in every readable column up to the east edge.
    const readable = times(cols, (col) => col).filter((col) => !broken.column[col]);
    const failed = readable.filter((col) => stuck[row].lanes[col]);
    const eastRun = failed.filter((col, at) => col === readable.at(at - failed.length));
    if (eastRun.length > 1) faults.push({ row, col: eastRun[0], kind: 'activation' });
    for (const col of readable.filter((each) => eastRun.length < 2 || each < eastRun[0])) {
      if (stuck[row].lanes[col]) faults.push({ row, col, kind: 'mac' });
      else if (!slow[row].lanes[col]) continue;
      // The PE above launches the sum's transition, so its fault can make this PE fail too.
      else if (row > 0 && stuck[row - 1].lanes[col] + slow[row - 1].lanes[col] > 0)
        suspects.push({ row, col });
      else faults.push({ row, col, kind: 'mac', note: 'Only the transition test failed.' });
    }
  }
  return { faults, suspects };
}
