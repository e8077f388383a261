// Stuck bits on the links and in the weights of a float array.
import { linksIn, mapOfLinks } from '../../../../compiler/mitigations.js';
import type { StuckLink } from '../../../../golden/float-gemm.js';
import type { Labelled } from '../../../../network/datasets/load.js';
import { differ } from '../../../../network/value.js';
import type { Circuit } from '../../../../sim/circuit.js';
import type { DeviceOptions } from '../../../../sim/open.js';
import { floatGridOf } from '../../../../sim/runtime/estimate.js';
import { type Inference, inferLoaded } from '../../../../sim/runtime/infer.js';
import type { DefectModel, Task } from '../method.js';

export class StuckArray {
  constructor(
    private readonly circuit: Circuit,
    private readonly loaded: Labelled,
  ) {}

  /** Nothing is checked or corrected: a fault map, even an empty one, turns V-ABFT off. */
  infer(links: StuckLink[], remedied = false, device?: DeviceOptions): Promise<Inference> {
    const stuck = links.map(({ site, row, col, bit, value }) => ({
      register: `${site}[${row},${col}]`,
      bit,
      value,
    }));
    const faultMap = mapOfLinks(remedied ? links : []);
    return inferLoaded(this.circuit, this.loaded, { ...device, stuck, faultMap, baseline: false });
  }

  async accuracy(links: StuckLink[], remedied = false): Promise<number> {
    return (await this.infer(links, remedied)).accuracy as number;
  }
}

export function stuckBits({ circuit }: Task): DefectModel {
  const grid = floatGridOf(circuit, 'This method');
  return {
    plantable: true,
    async score({ editor, data, map, mended, device }) {
      const array = new StuckArray(circuit, { ...data, network: editor.network() });
      const links = map ? linksIn(map, grid) : [];
      const modelled = await array.infer(links, mended);
      const onRtl = device && (await array.infer(links, mended, device));
      return {
        accuracy: (onRtl ?? modelled).accuracy as number,
        ...(onRtl && { matches: !differ(onRtl.output.data, modelled.output.data) }),
      };
    },
  };
}
