// The defect model for faulty PEs in an integer array.
import { arrayOperands, sumsFrom } from '../../../../compiler/on-array.js';
import { meanOf, times } from '../../../../core/arrays.js';
import { InputError } from '../../../../core/errors.js';
import { Random } from '../../../../core/random.js';
import type { FaultMap, GridFault } from '../../../../formats/fault-map.js';
import type { ArrayLayout } from '../../../../generators/array/layout.js';
import { type Defect, DEFECT_SITES, defectiveGemm } from '../../../../golden/array/defects.js';
import { hitsOf, runSamples } from '../../../../network/datasets/accuracy.js';
import type { Multiply } from '../../../../network/network.js';
import { differ } from '../../../../network/value.js';
import { matrixUnitOf } from '../../../../sim/runtime/estimate.js';
import { inferLoaded } from '../../../../sim/runtime/infer.js';
import type { DefectModel, Task } from '../method.js';
import { lostOn, pruneLost, routedLayout } from '../pruning.js';
import { calibrated } from '../samples.js';
import { openPlanted } from './plant.js';

function widthAt(layout: ArrayLayout, site: Defect['site'], row: number): number {
  return site === 'activation'
    ? layout.act.width
    : (site === 'weight' ? layout.weight : layout.rowSums[row]).width;
}

function drawBit(width: number, random: Random): Pick<Defect, 'bit' | 'value'> {
  return { bit: random.below(width), value: random.pick([0, 1]) };
}

/**
 * Converts a fault to stuck bits. If the map names no bit, draws one at random. If it names no row,
 * takes the lowest PE that the fault may be in.
 */
function toStuckBits(fault: GridFault, layout: ArrayLayout, random: Random): Defect[] {
  const { kind, col, candidates, stuck = [] } = fault;
  if (kind === 'checker') return [];
  if (col === null)
    throw new InputError(
      `No method applies to a ${kind} fault that is not confined to one column. Use another device.`,
    );
  const row = fault.row ?? candidates?.at(-1) ?? layout.rows - 1;
  const site =
    DEFECT_SITES.find((each) => each === kind) ?? (kind === 'intermittent' ? 'mac' : 'sum');
  const width = widthAt(layout, site, row);
  if (stuck.some(({ bit }) => bit >= width))
    throw new InputError(
      `The ${site} of PE (${row}, ${col}) has ${width} bits, but the fault map has a higher bit stuck. Give the design that the map was made for.`,
    );
  return (stuck.length > 0 ? stuck : [drawBit(width, random)]).map((each) => ({
    site,
    row,
    col,
    ...each,
  }));
}

export function faultyPes(task: Task): DefectModel {
  const { circuit, muxShare = 0, seed } = task;
  const layout = routedLayout(task);
  const precision = matrixUnitOf(circuit);
  const { rows, cols } = layout;
  return {
    injectableInRtl: true,
    draw(rate, random): FaultMap {
      const pes = random
        .shuffled(times(rows * cols, (pe) => pe))
        .slice(0, Math.round(rate * rows * cols));
      const faults = pes
        .sort((x, y) => x - y)
        .map((pe): GridFault => {
          const row = Math.floor(pe / cols);
          const kind = random.chance(muxShare) ? 'sum' : 'mac';
          return {
            row,
            col: pe % cols,
            kind,
            stuck: [drawBit(widthAt(layout, kind, row), random)],
          };
        });
      return { format: 1, rows, cols, faults, suspects: [] };
    },
    async score({ editor, data, map, mitigated, device }) {
      const random = new Random(seed);
      const defects = map?.faults.flatMap((fault) => toStuckBits(fault, layout, random)) ?? [];
      const network = calibrated(
        task,
        map && mitigated ? pruneLost(editor, lostOn(task, map)) : editor,
      );
      const defective: Multiply = (product) =>
        sumsFrom(product, defectiveGemm(arrayOperands(product), layout, defects));
      const loaded = { ...data, network };
      const multiply = map && !mitigated ? defective : undefined;
      const output = await runSamples(loaded, { precision, multiply });
      if (!device)
        return { accuracy: meanOf(hitsOf(network, output, data.labels, data.samples.count)) };
      const options = {
        ...device,
        faultMap: mitigated ? map : undefined,
        baseline: false,
        retries: 0,
      };
      const onRtl = await inferLoaded(circuit, loaded, options, () =>
        openPlanted(circuit, defects, device),
      );
      return {
        accuracy: onRtl.accuracy as number,
        matches: !differ(onRtl.output.data, output.data),
      };
    },
  };
}
