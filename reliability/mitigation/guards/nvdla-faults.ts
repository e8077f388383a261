// The dissertation's software models of flips in NVDLA's control flip-flops (Tables 3.2 and 4.1).
// They stand for the sequencers, address counters and valid flags around an array.
import { sumOf } from '../../../core/arrays.js';
import type { FloatFormat } from '../../../core/float-format.js';
import { Random } from '../../../core/random.js';
import { rowOf, type Tensor } from '../../../core/tensor.js';
import type { FloatGrid } from '../../../golden/float-gemm.js';
import { floatGemm, leftOperand, type Product, rightOperand } from '../../../golden/product.js';

interface SoftwareModel {
  /** The percentage of NVDLA's flip-flops that the model stands for. */
  share: number;
  tensor: 'activations' | 'weights' | 'results';
  /** `misread` takes the values from another place, and `miswritten` sends them to one. */
  damage: 'random' | 'zero' | 'misread' | 'miswritten';
  /** One value, one lane for some cycles, or all lanes for some cycles. */
  extent: 'value' | 'lane' | 'block';
}

// Table 4.1's groups 5 and 9 have the same effect on a GEMM, and so have 6 and 10. The local share is
// what section 4.4.3's 9.8% leaves after groups 1 and 3.
const MODELS = {
  'one random result': { share: 9.08, tensor: 'results', damage: 'random', extent: 'value' },
  'random results': { share: 0.24, tensor: 'results', damage: 'random', extent: 'block' },
  'zero results': { share: 0.25, tensor: 'results', damage: 'zero', extent: 'block' },
  'random lane': { share: 0.48, tensor: 'results', damage: 'random', extent: 'lane' },
  'miswritten results': { share: 2.36, tensor: 'results', damage: 'miswritten', extent: 'block' },
  'misread activations': { share: 1.47, tensor: 'activations', damage: 'misread', extent: 'block' },
  'misread weights': { share: 1.08, tensor: 'weights', damage: 'misread', extent: 'block' },
  'zero activations': { share: 0.09, tensor: 'activations', damage: 'zero', extent: 'block' },
  'zero weights': { share: 0.22, tensor: 'weights', damage: 'zero', extent: 'block' },
} satisfies Record<string, SoftwareModel>;

export interface NvdlaFault {
  kind: 'transient';
  iteration: number;
  site: 'nvdla-control';
  model: keyof typeof MODELS;
  /** Which GEMM of the iteration, as a fraction from 0 to 1, and the seed of the damage. */
  when: Record<'gemm' | 'seed', number>;
}

/** Draws each model in proportion to its flip-flops. */
export function drawNvdlaFault(iteration: number, random: Random): NvdlaFault {
  const names = Object.keys(MODELS) as NvdlaFault['model'][];
  let left = random.uniform() * sumOf(names.map((name) => MODELS[name].share));
  const model = names.find((name) => (left -= MODELS[name].share) < 0) ?? names[0];
  const when = { gemm: random.uniform(), seed: random.uint32() };
  return { kind: 'transient', iteration, site: 'nvdla-control', model, when };
}

export function applyNvdlaFault(
  product: Product,
  grid: FloatGrid,
  fault: NvdlaFault,
): Float64Array {
  const model: SoftwareModel = MODELS[fault.model];
  const random = new Random(fault.when.seed);
  const a = leftOperand(product);
  const { shape, data } = rightOperand(product);
  const w = { shape, data: data.slice() };
  if (model.tensor === 'activations') spoil(a, model, grid.rows, grid.input, random);
  if (model.tensor === 'weights') spoil(w, model, grid.cols, grid.input, random);
  const results = floatGemm(a, w, grid);
  if (model.tensor === 'results') spoil(results, model, grid.cols, grid.sum, random);
  return results.data;
}

/** Damages consecutive rows of a matrix that moves `lanes` columns of one row in a cycle. */
function spoil(
  matrix: Tensor,
  { damage, extent }: SoftwareModel,
  lanes: number,
  format: FloatFormat,
  random: Random,
): void {
  const [height, width] = matrix.shape;
  const original = { ...matrix, data: matrix.data.slice() };
  // The dissertation's loops have many lengths, so every order of magnitude is equally likely.
  const cycles = extent === 'value' ? 1 : Math.floor((height + 1) ** random.uniform());
  const span = extent === 'block' ? lanes : 1;
  const left = span * random.below(Math.ceil(width / span));
  const first = random.below(height - cycles + 1);
  const other = random.below(height);
  const drawValue = (): number => format.decode(random.uint32() >>> (32 - format.lane.width));
  for (let cycle = 0; cycle < cycles; cycle++) {
    const hit = rowOf(matrix, first + cycle).subarray(left, left + span);
    if (damage === 'random') hit.set(hit.map(drawValue));
    else if (damage === 'misread')
      hit.set(rowOf(original, (other + cycle) % height).subarray(left, left + span));
    else hit.fill(0);
  }
  for (let cycle = 0; damage === 'miswritten' && cycle < cycles; cycle++) {
    const values = rowOf(original, first + cycle).subarray(left, left + span);
    rowOf(matrix, (other + cycle) % height).set(values, left);
  }
}
