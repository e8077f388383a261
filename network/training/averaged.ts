// A trainer that returns a running mean of the weights, since the last step's weights fluctuate with the last few batches.
import type { GraphEditor } from '../graph-editor.js';
import type { Values } from '../network.js';
import type { Value } from '../value.js';
import { Trainer } from './trainer.js';

/** Step t has a weight of about t^POWER, so the last fifth of the steps dominates the mean, however many there are. */
const POWER = 8;

export class AveragedTrainer extends Trainer {
  private readonly means: Values = new Map();

  override get trained(): GraphEditor {
    const editor = super.trained;
    for (const [name, mean] of this.means) editor.graph.constants.set(name, mean);
    return editor;
  }

  override async step(): Promise<number> {
    const loss = await super.step();
    const { steps, values, history } = this.state;
    const share = (POWER + 1) / (POWER + steps);
    for (const name of history.keys()) {
      const value = values.get(name) as Value;
      const { data: mean } = this.means.get(name) ?? value;
      const data = value.data.map((now, at) => Math.fround(mean[at] + share * (now - mean[at])));
      this.means.set(name, { ...value, data });
    }
    return loss;
  }
}
