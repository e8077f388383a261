// The defect model for stuck bits on the links and in the weights of a floating-point array.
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

  /**
   * Runs the network without checking or correction: a fault map, even an empty one, disables
   * V-ABFT.
   */
  infer(links: StuckLink[], mitigated = false, device?: DeviceOptions): Promise<Inference> {
    const stuck = links.map(({ site, row, col, bit, value }) => ({
      register: `${site}[${row},${col}]`,
      bit,
      value,
    }));
    const faultMap = mapOfLinks(mitigated ? links : []);
    return inferLoaded(this.circuit, this.loaded, { ...device, stuck, faultMap, baseline: false });
  }

  async accuracy(links: StuckLink[], mitigated = false): Promise<number> {
    return (await this.infer(links, mitigated)).accuracy as number;
  }
}

export function stuckBits({ circuit }: Task): DefectModel {
  const grid = floatGridOf(circuit, 'This method');
  return {
    injectableInRtl: true,
    async score({ editor, data, map, mitigated, device }) {
      const array = new StuckArray(circuit, { ...data, network: editor.network() });
      const links = map ? linksIn(map, grid) : [];
      const modelled = await array.infer(links, mitigated);
      const onRtl = device && (await array.infer(links, mitigated, device));
      return {
        accuracy: (onRtl ?? modelled).accuracy as number,
        ...(onRtl && { matches: !differ(onRtl.output.data, modelled.output.data) }),
      };
    },
  };
}
