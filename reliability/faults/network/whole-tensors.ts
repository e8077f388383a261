// Finishes a faulty inference whose errors have spread so far that patching value by value no longer pays.
import type { Values } from '../../../network/network.js';
import { PackedLayer } from '../../../network/packed/layer.js';
import type { PackedNetwork } from '../../../network/packed/packed-network.js';
import type { Step } from '../../../network/packed/packer.js';
import { allocate, differ, type Value } from '../../../network/value.js';

function namesReadBy(step: Step): string[] {
  if (step.kind === 'node') return step.node.inputs;
  return step.kind === 'pack' ? [step.name] : [];
}

/**
 * Runs the steps from `first` on, but only those with a changed input. `kept` has the tensors as patched so far, and
 * `changed` the names of those that were. It returns the model's outputs that differ from the fault-free ones.
 */
export function finishWholeTensors(
  { network, steps, settings }: PackedNetwork,
  first: number,
  kept: Values,
  changed: Set<string>,
): Values {
  const { outputs } = network.graph;
  // A layer caches its weights by object identity, so it must be given a copy of a tensor that was patched in place.
  const values: Values = new Map(
    [...kept].map(([name, value]) => [name, changed.has(name) ? { ...value } : value]),
  );
  const lastReader = new Map(
    steps.flatMap((step) => namesReadBy(step).map((name) => [name, step])),
  );

  function note(name: string): void {
    const now = values.get(name);
    const before = kept.get(name);
    if (now && before && differ(now.data, before.data)) changed.add(name);
  }

  for (const step of steps.slice(first)) {
    if (step.kind === 'chain') {
      if (step.chain.head instanceof PackedLayer) step.chain.head.setErrors([]);
      step.chain.update();
    } else if (step.kind === 'unpack') {
      if (step.tensor.changed.count === 0) continue;
      const value = allocate(step.tensor.layout.shape, step.tensor.layout.type);
      step.tensor.unpack(value.data);
      values.set(step.name, value);
      note(step.name);
    } else if (namesReadBy(step).some((name) => changed.has(name))) {
      if (step.kind === 'node') {
        network.runNode(step.node, values, settings);
        step.node.outputs.forEach(note);
      } else step.tensor.packAsChanged((values.get(step.name) as Value).data);
    }
    for (const name of namesReadBy(step))
      if (lastReader.get(name) === step && !outputs.includes(name)) values.delete(name);
  }
  return new Map([...values].filter(([name]) => outputs.includes(name) && changed.has(name)));
}
