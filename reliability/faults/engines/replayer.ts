import type { Effect } from '../../../core/effect.js';
import { type Engine, type Fault, isHarmful } from '../fault.js';
import { actsIn, type FaultModel } from '../fault-models.js';
import type { Playback } from '../stimulus/playback.js';

/**
 * Plays a fault on the cycle model. It starts as late as the playback can, and stops once that knows
 * the rest of the run.
 */
export class Replayer implements Engine {
  constructor(
    private readonly playback: Playback,
    private readonly faultModel: FaultModel,
  ) {}

  effectOf(fault: Fault): Effect {
    return this.play(fault, false);
  }

  /** Whether the fault corrupts or stops a result. It plays only until the first wrong output. */
  harms(fault: Fault): boolean {
    return isHarmful(this.play(fault, true));
  }

  private play(fault: Fault, untilWrong: boolean): Effect {
    const { playback, faultModel } = this;
    const { cycles, deadline } = playback.run;
    const effect = (playback.effect = playback.newEffect());
    const lastUpset = fault[fault.length - 1].cycle;
    for (let cycle = playback.rewind(fault[0].cycle); cycle <= deadline; cycle++) {
      for (const { register, bit, cycle: from } of fault) {
        if (actsIn(faultModel, from, cycle))
          playback.model.state.poke(register, bit, faultModel.action);
      }
      playback.step(cycle);
      if (untilWrong && effect.wrong > 0) return effect;
      if (cycle >= lastUpset && playback.isStuck?.(cycle)) break;
      const lag = faultModel.permanent ? undefined : playback.lagAt(cycle + 1);
      if (lag === undefined) continue;
      const next = fault.find((upset) => upset.cycle > cycle);
      if (!next) return Object.assign(effect, { ended: cycles + lag <= deadline });
      if (lag === 0) cycle = playback.rewind(next.cycle) - 1;
    }
    return playback.finish();
  }
}
