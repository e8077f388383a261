// Draws the shapes, scales, values and options of a small TFLite model from a seeded source.
import { times } from '../../core/arrays.js';
import { Random } from '../../core/random.js';
import { sizeOf } from '../../core/tensor.js';
import type { Value } from '../../network/value.js';
import { type Options, TfliteBuilder, type TensorSpec } from './tflite-builder.js';

type Scaling = Pick<TensorSpec, 'type' | 'scale' | 'zero'>;

/** A model in the making. Its intermediate tensors state no shapes, so that each runtime must work them out. */
export class Draft {
  readonly builder = new TfliteBuilder();
  readonly inputs = new Map<number, Value>();
  /** The scaling of the first input, and of the output of an operator that must keep it. */
  readonly same: Scaling;

  constructor(
    readonly random: Random,
    readonly type: string,
  ) {
    this.same = this.scaling();
  }

  between(min: number, max: number): number {
    return this.random.within({ min, max });
  }

  flag(): boolean {
    return this.random.chance(0.5);
  }

  shape(rank = this.between(1, 4)): number[] {
    return times(rank, () => this.between(2, 4));
  }

  image(least = 2): number[] {
    return [
      this.between(1, 2),
      least + this.between(0, 3),
      least + this.between(0, 3),
      this.between(1, 3),
    ];
  }

  /** One scale in four is a power of two, which makes ties in rounding common. */
  scale(about: number): number {
    const exponent = Math.round(Math.log2(about)) + this.between(-2, 1);
    return Math.fround(2 ** exponent * (this.random.chance(0.25) ? 1 : 1 + this.random.uniform()));
  }

  scaling(about = 0.04, type = this.type): Scaling {
    if (type === 'float32') return { type };
    const centred = this.random.pick([-128, 0, this.between(-128, 127), this.between(-20, 20)]);
    return { type, scale: this.scale(about), zero: centred + (type === 'uint8' ? 128 : 0) };
  }

  /** The fixed scaling of an output that spans `span`, upwards from `least`. */
  spanning(least: number, span: number): Scaling {
    const { type } = this;
    if (type === 'float32') return { type };
    return { type, scale: span / 256, zero: (type === 'int8' ? -128 : 0) - (256 * least) / span };
  }

  values(shape: number[], type = this.type): number[] {
    const draw = (): number => this.between(-127, 127);
    if (type === 'float32') return times(sizeOf(shape), () => draw() / 32);
    return times(sizeOf(shape), () => draw() + (type === 'uint8' ? 128 : 0));
  }

  /** An input may first pass a transpose or a 1 × 1 pool. Both leave our graph holding its axes in another order than the model's. */
  input(shape: number[], scaling = this.same, data = this.values(shape, scaling.type)): number {
    const transposes = shape.length > 1 && this.random.chance(0.3);
    const order = transposes ? this.random.shuffled([...shape.keys()]) : [...shape.keys()];
    const given = order.map((axis) => shape[axis]);
    const x = this.builder.tensor({ shape: given, ...scaling });
    this.inputs.set(x, {
      shape: given,
      type: scaling.type as string,
      data: Float64Array.from(data),
    });
    if (transposes)
      return this.add(
        'TRANSPOSE',
        [x, this.list(order.map((_, axis) => order.indexOf(axis)))],
        scaling,
      );
    if (shape.length !== 4 || this.flag()) return x;
    const window = { stride_h: 1, stride_w: 1, filter_height: 1, filter_width: 1 };
    return this.add('MAX_POOL_2D', [x], scaling, window);
  }

  constant(shape: number[], scaling: Scaling): number {
    return this.builder.tensor({ shape, ...scaling, data: this.values(shape, scaling.type) });
  }

  /** An input or a constant. */
  operand(shape: number[], scaling = this.scaling()): number {
    return this.flag() ? this.input(shape, scaling) : this.constant(shape, scaling);
  }

  list(data: number[], shape = [data.length]): number {
    return this.builder.tensor({ shape, type: 'int32', data });
  }

  add(op: string, inputs: number[], scaling = this.same, options: Options = {}): number {
    return this.builder.operator(op, inputs, { shape: [], ...scaling }, options);
  }

  fused(): Options {
    return {
      fused_activation_function: this.random.pick([
        'NONE',
        'NONE',
        'RELU',
        'RELU6',
        'RELU_N1_TO_1',
      ]),
    };
  }

  window(): Options {
    const padding = this.random.pick(['SAME', 'VALID']);
    return { padding, stride_h: this.between(1, 3), stride_w: this.between(1, 3), ...this.fused() };
  }

  /** A layer's weights, with their filters along `axis`, and its bias. */
  parameters(shape: number[], axis: number): number[] {
    const { type, builder } = this;
    const count = shape[axis];
    if (type === 'float32') return [shape, [count]].map((each) => this.constant(each, { type }));
    const scale = times(type === 'int8' && this.flag() ? count : 1, () => this.scale(0.003));
    const zero = type === 'int8' ? 0 : this.between(100, 156);
    const data = times(count, () => this.between(-5000, 5000));
    const products = scale.map((each) => each * (this.same.scale as number));
    return [
      builder.tensor({
        shape,
        type,
        scale,
        zero,
        axis: scale.length > 1 ? axis : 0,
        data: this.values(shape),
      }),
      builder.tensor({ shape: [count], type: 'int32', scale: products, data }),
    ];
  }
}
