import { expect, it, onTestFinished } from 'vitest';
import { times } from '../../../core/arrays.js';
import { buildCircuit } from '../../../designs/spec.js';
import { setUp } from '../../../reliability/faults/campaign/setup.js';
import { fastEngine } from '../../../reliability/faults/engines/model-engines.js';
import { RtlEngine } from '../../../reliability/faults/engines/rtl-engine.js';
import { outcomeOf } from '../../../reliability/faults/fault.js';
import { findFaultModel } from '../../../reliability/faults/fault-models.js';

it.each([
  [{ name: 'set-once', action: 'set', permanent: false }, 'stuck-at-1'],
  [{ name: 'toggling', action: 'flip', permanent: true }, 'flip'],
])('needs only the record %j for a new fault model', async (faultModel, nearest) => {
  const spec = { design: 'fortalesa', size: 2, actType: 'int3', weightType: 'int3' };
  const {
    circuit,
    workload: stimulus,
    space,
  } = await setUp(buildCircuit(spec), {}, { faults: 30 });
  const subject = { circuit, stimulus, faultModel, itemised: true };
  const rtl = await RtlEngine.open('icarus', subject, {});
  onTestFinished(() => rtl.close());
  const faults = times(space.size, (index) => space.at(index));
  const brief = (effect) => `${outcomeOf(effect)} ${effect.wrong}`;
  const onModel = (model) => {
    const engine = fastEngine({ ...subject, faultModel: model });
    return faults.map((fault) => brief(engine.effectOf(fault)));
  };
  const onRtl = [];
  for (const fault of faults) onRtl.push(brief(await rtl.effectOf(fault)));
  expect(onModel(faultModel)).toEqual(onRtl);
  expect(onModel(findFaultModel(nearest))).not.toEqual(onRtl);
});
