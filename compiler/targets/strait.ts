import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { rowOf, type Tensor } from '../../core/tensor.js';
import { type FaultMap, loadFaultMap, pesOf } from '../../formats/fault-map.js';
import type { ArrayLayout } from '../../generators/array/layout.js';
import { type RowPart, tilesAround } from '../allocation.js';
import { gemmOperands } from '../operands.js';
import { recoveryOptions } from '../options.js';
import type { Job } from '../program.js';
import type { Target } from '../target.js';
import { weightLane } from '../tiles.js';
import { arrayOptions, arrayTarget } from './array.js';

export const straitOptions = arrayOptions.extend(recoveryOptions.shape);

/** Compiles as for `array`. With a fault map, it places the weights so that every faulty PE holds a zero. */
export function straitTarget({ layout }: { layout: ArrayLayout }): Target<typeof straitOptions> {
  const plain = arrayTarget({ layout });
  return {
    ...plain,
    options: straitOptions,
    unsupported: [],
    compile(operands, options) {
      const program = plain.compile(operands, options);
      if (options.faultMap === undefined) {
        if (options.allocation === undefined) return program;
        throw new InputError('--allocation works around faults. Give them with --fault-map FILE.');
      }
      const method = options.allocation ?? 'matching';
      const { columns, faults } = usablePart(
        loadFaultMap(options.faultMap, layout, options),
        layout,
      );
      const { a, w } = gemmOperands(operands, layout);
      const [depth, width] = w.shape;
      const tiles = times(Math.ceil(width / columns.length), (block) => {
        const left = block * columns.length;
        const shares = times(depth, (source) => ({
          source,
          weights: rowOf(w, source).subarray(left, left + columns.length),
        }));
        return tilesAround(shares, faults, method).map((tile) => ({ tile, left }));
      }).flat();
      return {
        ...program,
        jobs: tiles.length,
        extraJobs: tiles.length - program.jobs,
        job: (index) => allocatedJob(layout, { a, columns, ...tiles[index] }),
        usedLanes: (job) => 1 + columns[Math.min(columns.length, width - tiles[job].left) - 1],
      };
    },
  };
}

/** Returns the grid's usable columns and, for each row, its faulty PEs as indices into those columns. */
function usablePart(map: FaultMap, layout: ArrayLayout): { columns: number[]; faults: number[][] } {
  const { rows, cols } = layout;
  if (map.faults.some(({ col }) => col === null))
    throw new InputError(
      'The fault map has a fault in no column, which no allocation avoids. Use another device.',
    );
  const faulty = new Set([
    ...map.faults.flatMap((fault) => pesOf(fault, layout)),
    ...map.suspects.map(({ row, col }) => row * cols + col),
  ]);
  // A bypassed PE still passes the sum through its register.
  const lost = new Set(
    map.faults
      .filter(({ kind }) => ['sum', 'column', 'memory'].includes(kind))
      .map(({ col }) => col),
  );
  const columns = times(cols, (col) => col).filter(
    (col) => !lost.has(col) && times(rows, (row) => faulty.has(row * cols + col)).includes(false),
  );
  if (columns.length === 0)
    throw new InputError('The fault map leaves no column that works. Use another device.');
  return {
    columns,
    faults: times(rows, (row) =>
      [...columns.keys()].filter((at) => faulty.has(row * cols + columns[at])),
    ),
  };
}

interface Allocated {
  a: Tensor;
  tile: (RowPart | undefined)[];
  /** The tile's first column in W. */
  left: number;
  /** The grid's columns that hold the tile. */
  columns: number[];
}

function allocatedJob(layout: ArrayLayout, { a, tile, left, columns }: Allocated): Job {
  const [height] = a.shape;
  const weights = tile.map((share) => {
    const lanes = new Float64Array(layout.cols);
    share?.weights.forEach(
      (value, at) => (lanes[columns[at]] = weightLane(layout.weight, value, 0)),
    );
    return { lanes };
  });
  return {
    inputs: {
      s_weight: weights,
      s_act: {
        *[Symbol.iterator]() {
          for (let row = 0; row < height; row++) {
            const acts = rowOf(a, row);
            const lanes = tile.map((share) => (share ? acts[share.source] : 0));
            yield { lanes, last: row === height - 1 };
          }
        },
      },
    },
    results: height,
    collect(output, row, lanes) {
      const sums = rowOf(output, row).subarray(left, left + columns.length);
      sums.forEach((_, at) => (sums[at] += lanes[columns[at]]));
    },
  };
}
