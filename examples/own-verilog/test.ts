// Tests a hand-written module from TypeScript, under gaps and back-pressure.
import { fileURLToPath } from 'node:url';
import { Bus, Driver, Monitor, openVerilog, Scoreboard, Testbench } from 'systolith';

const device = await openVerilog({
  on: 'icarus',
  files: [fileURLToPath(new URL('relu.v', import.meta.url))],
  top: 'relu',
  ports: [
    { name: 'rst_n', direction: 'input', width: 1 },
    { name: 's_tvalid', direction: 'input', width: 1 },
    { name: 's_tready', direction: 'output', width: 1 },
    { name: 's_tdata', direction: 'input', width: 16 },
    { name: 'm_tvalid', direction: 'output', width: 1 },
    { name: 'm_tready', direction: 'input', width: 1 },
    { name: 'm_tdata', direction: 'output', width: 16 },
  ],
});

try {
  const testbench = new Testbench(device, { seed: 1 });
  const driver = new Driver(new Bus(testbench, 's', { lane: 'int8' }), { gaps: 0.2 });
  const monitor = new Monitor(new Bus(testbench, 'm', { lane: 'int8' }), { stalls: 0.4 });
  const scoreboard = new Scoreboard(monitor);
  await testbench.reset();

  for (let value = -128; value < 128; value++) {
    const lanes = [value, -1 - value];
    driver.send([{ lanes }]);
    scoreboard.expect([{ lanes: lanes.map((lane) => Math.max(lane, 0)) }]);
  }
  await testbench.until(() => scoreboard.done);
  console.log(`${scoreboard.matched} beats were right, in ${testbench.cycle} cycles`);
} finally {
  await device.close();
}
