// MobileNetV2 and ResNet-50 with random weights, as ONNX models for the benchmarks.
import { Random } from '../../core/random.js';
import { sizeOf, type Tensor } from '../../core/tensor.js';
import { ModelBuilder } from './onnx-builder.js';

const IMAGE = [3, 224, 224];
const CLASSES = 1000;
/** The steps of an activation after a ReLU, which then ends at 6, and of one without. */
const RELU_GRID = { scale: 6 / 255, zero: 0 };
const SIGNED_GRID = { scale: 1 / 16, zero: 128 };

function uniform(random: Random, shape: number[], limit: number): Tensor {
  return {
    shape,
    data: new Float64Array(sizeOf(shape)).map(() => limit * (2 * random.uniform() - 1)),
  };
}

export function randomImages(count: number): Tensor {
  return uniform(new Random(2), [count, ...IMAGE], 2);
}

interface Activation {
  name: string;
  channels: number;
  scale: number;
}

type Convolution = Partial<Record<'kernel' | 'stride' | 'group' | 'gain', number>> & {
  relu?: boolean;
};

/** Builds a float network, or one in the QDQ form that onnxruntime's quantiser writes: uint8 activations and int8 weights. */
class Builder {
  private readonly model = new ModelBuilder();
  private readonly random = new Random(1);

  constructor(private readonly quantised: boolean) {}

  input(): Activation {
    return this.activate('input', IMAGE[0], false);
  }

  convolve(x: Activation, filters: number, settings: Convolution = {}): Activation {
    const { kernel = 1, stride = 1, group = 1, relu = true, gain = relu ? 2 : 1 } = settings;
    const pad = kernel >> 1;
    const operands = this.weights(x, [filters, x.channels / group, kernel, kernel], gain);
    const attributes = { strides: [stride, stride], pads: [pad, pad, pad, pad], group };
    return this.activate(this.model.node('Conv', [x.name, ...operands], attributes), filters, relu);
  }

  add(x: Activation, y: Activation, relu: boolean): Activation {
    return this.activate(this.model.node('Add', [x.name, y.name]), x.channels, relu);
  }

  pool(x: Activation): Activation {
    const attributes = { kernel_shape: [3, 3], strides: [2, 2], pads: [1, 1, 1, 1] };
    return this.activate(this.model.node('MaxPool', [x.name], attributes), x.channels, true);
  }

  classify(x: Activation): Buffer {
    const { model } = this;
    const mean = this.activate(model.node('GlobalAveragePool', [x.name]), x.channels, true);
    const flat = this.activate(model.node('Flatten', [mean.name]), x.channels, true);
    const operands = this.weights(flat, [CLASSES, x.channels], 1);
    const scores = model.node('Gemm', [flat.name, ...operands], { transB: 1 });
    return model.build(IMAGE, this.activate(scores, CLASSES, false).name);
  }

  /** Weights whose variance is `gain` over the fan-in, as He's initialisation has it, and a small bias. */
  private weights(x: Activation, shape: number[], gain: number): string[] {
    const limit = Math.sqrt((3 * gain) / sizeOf(shape.slice(1)));
    const scale = limit / 127;
    return [
      this.constant(uniform(this.random, shape, limit), 'int8', scale),
      this.constant(uniform(this.random, [shape[0]], 0.1), 'int32', scale * x.scale),
    ];
  }

  private constant({ shape, data }: Tensor, type: string, scale: number): string {
    const { model } = this;
    if (!this.quantised) return model.constant({ shape, data });
    const levels = model.constant(
      { shape, data: data.map((value) => Math.round(value / scale)) },
      type,
    );
    return model.node('DequantizeLinear', [levels, this.scalar(scale), this.scalar(0, type)]);
  }

  /** A quantised ReLU needs no node, since its grid starts at zero. */
  private activate(name: string, channels: number, relu: boolean): Activation {
    const { model } = this;
    const { scale, zero } = relu ? RELU_GRID : SIGNED_GRID;
    if (!this.quantised) return { name: relu ? model.node('Relu', [name]) : name, channels, scale };
    const grid = [this.scalar(scale), this.scalar(zero, 'uint8')];
    const levels = model.node('QuantizeLinear', [name, ...grid]);
    return { name: model.node('DequantizeLinear', [levels, ...grid]), channels, scale };
  }

  private scalar(value: number, type = 'float32'): string {
    return this.model.constant({ shape: [], data: Float64Array.of(value) }, type);
  }
}

/** For each stage: the expansion, the filters, the number of blocks and the first block's stride. */
const MOBILENET_STAGES = [
  [1, 16, 1, 1],
  [6, 24, 2, 2],
  [6, 32, 3, 2],
  [6, 64, 4, 2],
  [6, 96, 3, 1],
  [6, 160, 3, 2],
  [6, 320, 1, 1],
];

export function buildMobileNet(quantised: boolean): Buffer {
  const net = new Builder(quantised);
  let x = net.convolve(net.input(), 32, { kernel: 3, stride: 2 });
  for (const [expansion, filters, blocks, firstStride] of MOBILENET_STAGES) {
    for (let block = 0; block < blocks; block++) {
      const wide = expansion > 1 ? net.convolve(x, expansion * x.channels) : x;
      const stride = block === 0 ? firstStride : 1;
      const filtered = net.convolve(wide, wide.channels, {
        kernel: 3,
        stride,
        group: wide.channels,
      });
      const narrow = net.convolve(filtered, filters, { relu: false, gain: block > 0 ? 0.25 : 1 });
      x = block > 0 ? net.add(x, narrow, false) : narrow;
    }
  }
  return net.classify(net.convolve(x, 1280));
}

export function buildResNet(quantised: boolean): Buffer {
  const net = new Builder(quantised);
  let x = net.pool(net.convolve(net.input(), 64, { kernel: 7, stride: 2, gain: 1 }));
  for (const [stage, blocks] of [3, 4, 6, 3].entries()) {
    const width = 64 << stage;
    for (let block = 0; block < blocks; block++) {
      const stride = block === 0 && stage > 0 ? 2 : 1;
      const inner = net.convolve(net.convolve(x, width), width, { kernel: 3, stride });
      const branch = net.convolve(inner, 4 * width, { relu: false, gain: 0.1 });
      x = net.add(
        block > 0 ? x : net.convolve(x, 4 * width, { stride, relu: false }),
        branch,
        true,
      );
    }
  }
  return net.classify(x);
}
