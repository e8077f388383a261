// Draws the errors that a search sees. They belong to a sample and a filter, and not to a column: on
// a PE with a higher rate, the filter gets the same errors and more. So two placements differ only
// where their filters do, which takes most of the noise out of comparing them.
import { avalanche, Random } from '../../../../core/random.js';
import { EFFECTS } from '../../../../formats/fault-map.js';
import type { FloatGrid } from '../../../../golden/float-gemm.js';
import type { Product } from '../../../../golden/product.js';
import type { SumErrors } from '../../../../network/layers/pass.js';
import { corrupt, type IntermittentPe, type Profile, recompute } from '../defects/profile.js';
import { countSums, type Workload } from './placement.js';

/** The most errors to draw for each partial sum. So a rate of 1 reaches all but 0.03% of them. */
const MAX_INTENSITY = 8;

interface PeError {
  pe: IntermittentPe;
  /** Which of the filter's partial sums in that PE is wrong, counted by GEMM, row and tile. */
  index: number;
  /** Chooses the bit. */
  seed: number;
}

/** The errors in one layer. */
export class LayerErrors {
  private readonly digests = new Map<number, Uint32Array>();

  constructor(
    private readonly workload: Workload,
    private readonly chip: { grid: FloatGrid; profile: Profile },
    private readonly draws: { seed: number; samples: number },
  ) {}

  /** For each sample, a hash of the errors that the filter gets in this slot, or 0 for no error. */
  digest(filter: number, slot: number): Uint32Array {
    const { cols } = this.chip.grid;
    const key = filter * cols + (slot % cols);
    const digests =
      this.digests.get(key) ??
      Uint32Array.from({ length: this.draws.samples }, (_, sample) =>
        this.draw(filter, slot, sample).reduce(
          (sum, { pe, seed }) => sum + avalanche(seed + EFFECTS.indexOf(pe.effect)),
          0,
        ),
      );
    this.digests.set(key, digests);
    return digests;
  }

  /** The wrong sums of each GEMM, for the filters that have a slot. `productOf` gives a GEMM with its input as it is in this run. */
  corruptSums(
    slots: Map<number, number>,
    sample: number,
    productOf: (group: number) => Product,
  ): Map<number, SumErrors> {
    const { grid } = this.chip;
    const { height, filters } = this.workload;
    const wrong = new Map<number, { places: number[]; values: number[] }>();
    slots.forEach((slot, filter) => {
      if (this.digest(filter, slot)[sample] === 0) return;
      for (const [sum, byStep] of this.groupBySum(this.draw(filter, slot, sample))) {
        const group = Math.floor(sum / height);
        const place = (sum % height) * filters + filter;
        const errors = wrong.get(group) ?? { places: [], values: [] };
        const disturb = (partial: number, k: number): number => {
          const error = byStep[k];
          return error
            ? corrupt(partial, error.pe.effect, grid.sum, new Random(error.seed))
            : partial;
        };
        errors.places.push(place);
        errors.values.push(recompute(productOf(group), place, grid, disturb));
        wrong.set(group, errors);
      }
    });
    return wrong;
  }

  /** Each PE's errors are the arrivals of a Poisson process, up to a time that its rate sets. */
  private draw(filter: number, slot: number, sample: number): PeError[] {
    const { grid, profile } = this.chip;
    const sums = countSums(this.workload);
    const errors: PeError[] = [];
    for (const pe of profile[slot % grid.cols]) {
      const random = new Random(this.draws.seed + sample, filter * grid.rows + pe.row);
      const wait = (): number => -Math.log(1 - random.uniform());
      const end = sums * Math.min(MAX_INTENSITY, -Math.log1p(-pe.rate));
      for (let time = wait(); time < end; time += wait())
        errors.push({ pe, index: random.below(sums), seed: random.uint32() });
    }
    return errors;
  }

  /** Lists each wrong sum's errors by the step k of its dot product. */
  private groupBySum(errors: PeError[]): Map<number, (PeError | undefined)[]> {
    const { tiles } = this.workload;
    const { rows } = this.chip.grid;
    const bySum = new Map<number, (PeError | undefined)[]>();
    for (const error of errors) {
      const sum = Math.floor(error.index / tiles);
      const byStep = bySum.get(sum) ?? new Array<PeError | undefined>(tiles * rows);
      byStep[(error.index % tiles) * rows + error.pe.row] ??= error;
      bySum.set(sum, byStep);
    }
    return bySum;
  }
}
