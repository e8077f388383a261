import type { Model } from '../../golden/model.js';
import type { Snapshot } from '../../golden/state.js';
import { CleanRun } from '../../sim/clean-run.js';
import type { Circuit } from '../../sim/design.js';
import { Effect } from '../../sim/effect.js';
import { type Algebra, Player, type Position, type Scenario } from '../../sim/player.js';
import { ACTIONS, type Engine, type Fault, type Kind } from './fault.js';

/** Checkpoints are this many cycles apart, or more if they would otherwise hold too many values. */
const MIN_SPACING = 16;
const MAX_VALUES = 2 ** 22;

interface Checkpoint {
  state: Snapshot;
  position: Position;
}

const copyOf = (position: Position): Position => ({ ...position, beats: [...position.beats] });

/** Plays a fault on the cycle model: whole, or with `shortcuts` only while it differs from the clean run. */
class Replayer implements Engine {
  private readonly model: Model;
  private readonly player: Player;
  private readonly checkpoints: Checkpoint[] = [];
  private readonly spacing: number;

  constructor(
    circuit: Circuit,
    private readonly scenario: Scenario,
    private readonly kind: Kind,
    shortcuts: boolean,
    private readonly itemised: boolean,
  ) {
    const model = (this.model = circuit.model());
    const sparing = Math.ceil((scenario.deadline * model.state.size) / MAX_VALUES);
    this.spacing = shortcuts ? Math.max(MIN_SPACING, sparing) : scenario.deadline + 1;
    const clean = new CleanRun(model, scenario, (cycle, { position }) => {
      if (cycle % this.spacing === 0)
        this.checkpoints.push({ state: model.state.save(), position: copyOf(position) });
    });
    this.player = new Player(model.pins, scenario, clean.outputs);
  }

  effectOf(fault: Fault): Effect {
    const { model, player, spacing } = this;
    const { inputs, outputs } = model.pins;
    const [stuck, action] = [this.kind !== 'flip', ACTIONS[this.kind]];
    player.effect = new Effect(this.itemised);
    for (let cycle = this.rewind(fault[0].cycle); cycle <= this.scenario.deadline; cycle++) {
      for (const { register, bit, cycle: from } of fault) {
        if (stuck ? cycle >= from : cycle === from) model.state.poke(register, bit, action);
      }
      player.drive(cycle, inputs.words);
      model.step();
      player.observe(cycle, inputs.words, outputs.words);
      if (stuck || (cycle + 1) % spacing !== 0 || !this.rejoined((cycle + 1) / spacing)) continue;
      const next = fault.find((upset) => upset.cycle > cycle);
      if (!next) return player.effect;
      cycle = this.rewind(next.cycle) - 1;
    }
    return player.finish();
  }

  /** Goes to the last checkpoint up to `cycle`, and returns that one's cycle. */
  private rewind(cycle: number): number {
    const index = Math.floor(cycle / this.spacing);
    this.model.state.restore(this.checkpoints[index].state);
    this.player.position = copyOf(this.checkpoints[index].position);
    return index * this.spacing;
  }

  /** From here on, this run is the clean one. */
  private rejoined(index: number): boolean {
    const [checkpoint, { beats, results, jobs }] = [
      this.checkpoints.at(index),
      this.player.position,
    ];
    return (
      checkpoint?.position.results === results &&
      checkpoint.position.jobs === jobs &&
      checkpoint.position.beats.every((count, stream) => count === beats[stream]) &&
      this.model.state.equals(checkpoint.state)
    );
  }
}

/** An engine that answers at once. */
export interface ModelEngine extends Engine {
  effectOf(fault: Fault): Effect;
}

/** Unless `itemised`, it may just count the wrong outputs. */
export function modelEngine(
  name: 'fast' | 'golden',
  circuit: Circuit,
  scenario: Scenario,
  kind: Kind,
  { itemised = true } = {},
): ModelEngine {
  const algebra = name === 'fast' ? circuit.algebra(scenario, ACTIONS[kind]) : undefined;
  const replayer = new Replayer(circuit, scenario, kind, name === 'fast', itemised);
  if (!algebra) return replayer;
  return { effectOf: (fault) => byAlgebra(algebra, fault) ?? replayer.effectOf(fault) };
}

/** Algebra takes one upset at a time. */
export function byAlgebra(algebra: Algebra, fault: Fault): Effect | undefined {
  const [{ register, bit, cycle }] = fault;
  return fault.length === 1 ? algebra(register, bit, cycle) : undefined;
}
