import type { Device } from '../../../sim/device.js';
import type { BitDelay } from '../../../synth/synthesize.js';

/**
 * Wraps a device to simulate timing errors at a clock period. A register bit whose longest path
 * exceeds the period keeps its old value.
 */
export function withPeriod(
  device: Device,
  longestFirst: readonly BitDelay[],
  period: number,
): Device {
  const masks = new Map<string, bigint>();
  for (const { path, bit, delay } of longestFirst) {
    if (delay <= period) break;
    masks.set(path, (masks.get(path) ?? 0n) | (1n << BigInt(bit)));
  }
  if (masks.size === 0) return device;
  const late = [...masks];
  const readAll = (): Promise<bigint[]> => Promise.all(late.map(([path]) => device.read(path)));
  let held: bigint[] | undefined;
  return {
    pins: device.pins,
    async step() {
      const before = (held ??= await readAll());
      await device.step();
      (await readAll()).forEach((value, at) => {
        const [path, mask] = late[at];
        let changed = (value ^ before[at]) & mask;
        for (let bit = 0; changed > 0n; bit++, changed >>= 1n)
          if (changed & 1n) device.flip(path, bit);
      });
    },
    read: (path) => device.read(path),
    flip: (path, bit) => device.flip(path, bit),
    close: () => device.close(),
  };
}
