// Reference IEEE 754 arithmetic in integers. It shares no code with the golden model, so it can
// check both the model and the RTL.
import { Random } from '../../core/random.js';
import { buildCircuit } from '../../designs/spec.js';
import { emitVerilog } from '../../generators/verilog.js';
import { Simulator, type SimulatorName } from '../../sim/bridge/simulator.js';

/** The exponent and fraction widths of each format, in bits. */
const FIELDS = { bf16: [8, 7], fp16: [5, 10], fp32: [8, 23] };
export type Name = keyof typeof FIELDS;

/** An unrounded number. If finite, its magnitude is `whole` × 2^`power`. */
interface Exact {
  negative: boolean;
  whole: bigint | 'infinite' | 'nan';
  power: number;
}

function decode(name: Name, bits: number): Exact {
  const [e, f] = FIELDS[name];
  const field = Math.floor(bits / 2 ** f) % 2 ** e;
  const fraction = bits % 2 ** f;
  const finite = BigInt(field === 0 ? fraction : fraction + 2 ** f);
  return {
    negative: bits >= 2 ** (e + f),
    whole: field < 2 ** e - 1 ? finite : fraction === 0 ? 'infinite' : 'nan',
    power: Math.max(field, 1) - (2 ** (e - 1) - 1) - f,
  };
}

function roundToNearest(name: Name, { negative, whole, power }: Exact): number {
  const [e, f] = FIELDS[name];
  const sign = negative ? 2 ** (e + f) : 0;
  const infinity = (2 ** e - 1) * 2 ** f;
  if (whole === 'nan') return infinity + 2 ** (f - 1);
  if (whole === 'infinite') return sign + infinity;
  if (whole === 0n) return sign;
  const least = 2 - 2 ** (e - 1) - f;
  const step = Math.max(least, power + whole.toString(2).length - 1 - f);
  const scaled = whole << BigInt(Math.max(0, power - step));
  const unit = 1n << BigInt(Math.max(0, step - power));
  const steps = scaled / unit;
  const twiceRest = 2n * (scaled % unit);
  const up = twiceRest > unit || (twiceRest === unit && steps % 2n === 1n);
  return sign + Math.min(infinity, (step - least) * 2 ** f + Number(steps) + Number(up));
}

export function ieeeProduct(from: Name, to: Name, ...operands: number[]): number {
  const [a, b] = operands.map((bits) => decode(from, bits));
  const either = (whole: Exact['whole']): boolean => a.whole === whole || b.whole === whole;
  const special = either('nan') || either(0n) ? 'nan' : 'infinite';
  const whole =
    typeof a.whole === 'bigint' && typeof b.whole === 'bigint' ? a.whole * b.whole : special;
  return roundToNearest(to, {
    negative: a.negative !== b.negative,
    whole,
    power: a.power + b.power,
  });
}

export function ieeeSum(name: Name, ...operands: number[]): number {
  const [a, b] = operands.map((bits) => decode(name, bits));
  if (a.whole === 'nan' || b.whole === 'nan') return roundToNearest(name, { ...a, whole: 'nan' });
  if (a.whole === 'infinite') {
    const opposed = b.whole === 'infinite' && a.negative !== b.negative;
    return roundToNearest(name, opposed ? { ...a, whole: 'nan' } : a);
  }
  if (b.whole === 'infinite') return roundToNearest(name, b);
  const power = Math.min(a.power, b.power);
  const sum =
    (a.negative ? -a.whole : a.whole) * (1n << BigInt(a.power - power)) +
    (b.negative ? -b.whole : b.whole) * (1n << BigInt(b.power - power));
  const negative = sum < 0n || (a.negative && b.negative);
  return roundToNearest(name, { negative, whole: sum < 0n ? -sum : sum, power });
}

/**
 * Draws two operands, with random fields or corner cases. The second exponent is often close to the
 * first, or puts their product near overflow or underflow.
 */
export function operandPair(random: Random, name: Name): number[] {
  const [e, f] = FIELDS[name];
  const top = 2 ** e - 1;
  const bias = 2 ** (e - 1) - 1;
  const fraction = (): number => {
    const one = 2 ** random.below(f);
    const other = 2 ** random.below(f);
    const edge = random.pick([0, 1, 2 ** f - 1, one, one | other, one - 1, 2 ** f - one]);
    return random.chance(0.5) ? edge : random.below(2 ** f);
  };
  const exponent = (): number =>
    random.chance(0.3) ? random.pick([0, 1, 2, bias, top - 1, top]) : random.below(top + 1);
  const first = exponent();
  const near =
    random.pick([first, bias - first, 3 * bias - first]) + random.below(2 * f + 9) - f - 4;
  const second = random.pick([exponent(), first, near & top, near & top]);
  return [first, second].map((field) => (random.below(2) * 2 ** e + field) * 2 ** f + fraction());
}

/**
 * Counts the random operand pairs that the RTL multiplier and adder get right. `edit` lets a test
 * plant a bug in the Verilog.
 */
export async function agreementOnRtl(
  [format, sumFormat]: Name[],
  { pairs, on, edit }: { pairs: number; on: SimulatorName; edit?: (text: string) => string },
): Promise<Record<'products' | 'sums', number>> {
  const { hardware } = buildCircuit({ design: 'float-array', name: 'f', format, sumFormat });
  const [narrow, wide] = [format, sumFormat].map((name) => FIELDS[name][0] + FIELDS[name][1] + 1);
  const ports = Object.entries({
    clk: 1,
    a: narrow,
    b: narrow,
    x: wide,
    y: wide,
    p: wide,
    s: wide,
  }).map(([name, width], at) => ({
    name,
    width,
    direction: at < 5 ? ('input' as const) : ('output' as const),
  }));
  const declared = ports.map(
    ({ name, width, direction }) => `${direction} [${width - 1}:0] ${name}`,
  );
  const text = `module both(${declared.join()}); f_multiplier m(a, b, p); f_adder d(x, y, s); endmodule\n`;
  const sources = emitVerilog('float-array', hardware).map((source) => ({
    ...source,
    text: edit?.(source.text) ?? source.text,
  }));
  sources.push({ name: 'both.v', text });
  const simulator = await Simulator.open({ on, sources, top: 'both', ports });
  const random = new Random(1);
  const right = { products: 0, sums: 0 };
  try {
    for (let done = 0; done < pairs; done += 10_000) {
      const frames = new Uint32Array(4 * Math.min(10_000, pairs - done));
      for (let at = 0; at < frames.length; at += 4)
        frames.set([...operandPair(random, format), ...operandPair(random, sumFormat)], at);
      const { words } = await simulator.play(frames);
      for (let at = 0; at < words.length; at += 2) {
        const [a, b, x, y] = frames.subarray(2 * at, 2 * at + 4);
        right.products += Number(words[at] === ieeeProduct(format, sumFormat, a, b));
        right.sums += Number(words[at + 1] === ieeeSum(sumFormat, x, y));
      }
    }
  } finally {
    await simulator.close();
  }
  return right;
}
