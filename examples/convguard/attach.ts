// Attaches ConvGuard to a hand-written engine, and flips a bit in the second of three frames.
import { deepStrictEqual } from 'node:assert';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  Bus,
  Driver,
  generate,
  Monitor,
  openVerilog,
  type Port,
  Testbench,
  writeRtl,
} from 'systolith';

const folder = 'rtl-out/guard';
const guard = generate({ design: 'convguard', name: 'guard', height: 4, width: 6, kernel: 2 });
writeRtl(folder, guard);

const ports = (direction: Port['direction'], widths: Record<string, number>): Port[] =>
  Object.entries(widths).map(([name, width]) => ({ name, direction, width }));

const device = await openVerilog({
  on: 'icarus',
  top: 'guarded_engine',
  files: [
    fileURLToPath(new URL('engine.v', import.meta.url)),
    ...guard.manifest.files.map((name) => join(folder, name)),
  ],
  ports: [
    ...ports('input', { rst_n: 1, s_filter_tvalid: 1, s_filter_tdata: 8, m_result_tready: 1 }),
    ...ports('input', { s_pixel_tvalid: 1, s_pixel_tdata: 8, s_pixel_tlast: 1 }),
    ...ports('output', { s_filter_tready: 1, s_pixel_tready: 1, check_valid: 1, check_error: 1 }),
    ...ports('output', { m_result_tvalid: 1, m_result_tdata: 18, m_result_tlast: 1 }),
  ],
  probes: [{ path: 'past_q', width: 56 }],
});

try {
  const testbench = new Testbench(device);
  const filters = new Driver(new Bus(testbench, 's_filter'));
  const pixels = new Driver(new Bus(testbench, 's_pixel'));
  const results = new Monitor(new Bus(testbench, 'm_result'), { stalls: 0.2 });
  const valid = device.pins.get('check_valid');
  const error = device.pins.get('check_error');
  const alarms: boolean[] = [];
  testbench.attach({ sample: () => valid.high && alarms.push(error.high) });
  await testbench.reset();

  for (let frame = 0; frame < 3; frame++) {
    filters.send([3, -1, 4, 1].map((value) => ({ lanes: [value] })));
    pixels.send(
      Array.from({ length: 24 }, (_, at) => ({ lanes: [9 * at - 100 + frame], last: at === 23 })),
    );
  }
  await testbench.until(() => results.count === 20);
  device.flip('past_q', 12);
  await testbench.until(() => alarms.length === 3);

  deepStrictEqual(alarms, [false, true, false]);
  console.log('ConvGuard raised an alarm in the frame with the flipped bit, and in no other.');
} finally {
  await device.close();
}
