// Rules for flips in an array's control. The cycle model plays a short window after the flip, until the
// grid and the checker are sound again. From there on every row is computed rightly, and only its time
// and its place in the result buffer can be wrong. Those do not depend on the data, so a few counters
// follow them to the end of the run.
import type { Effect } from '../../../core/effect.js';
import { bitsFor } from '../../../core/int-type.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import type { ArrayBanks } from '../../../generators/array/registers.js';
import { optional } from '../../../golden/common/counter.js';
import type { Values } from '../../../golden/state.js';
import type { Playback } from '../stimulus/playback.js';
import { ResultErrors } from '../stimulus/results.js';
import type { ArrayRun } from './array-run.js';
import { BufferReader, EntryLog } from './buffer-reader.js';
import type { Rule, Rules } from './rules.js';

/**
 * How long the cycle model must play after a flip: not at all, until the flipped bit and the rows
 * beside it have left the array, or also until the checksums that it may have spoilt are compared.
 */
type Window = 'none' | 'drained' | 'checked';

type Banks = Values<ArrayBanks>;

/**
 * A flip that can put wrong weights into the grid for good has no rule. Neither has one in a hardened
 * array, whose control is voted.
 */
export function controlRules(layout: ArrayLayout, banks: Banks, run: ArrayRun): Rules {
  if (layout.hardened) return [];
  const { control, results, checker } = banks;
  const south = checker?.south;
  const windows: Record<Window, unknown[]> = {
    none: [results.reserved, results.stored, results.readAddress, results.valid],
    drained: [control.last],
    checked: [
      control.valid,
      layout.shadowed ? undefined : control.wait,
      checker?.token,
      checker?.timer,
      ...Object.values(checker?.network ?? {}),
      ...(south && 'oc' in south
        ? [south.totalValid, south.totalLast, ...Object.values(south.accumulator)]
        : [south?.settling, south?.ends, south?.faulty]),
    ],
  };
  return Object.entries(windows).flatMap(([window, arrays]) => {
    const rule: Rule = (_, bit, cycle, register) =>
      playWindow(layout, run, { register, bit, cycle }, window as Window);
    return arrays.flatMap((array): Rules => (array ? [[array as Float64Array, rule]] : []));
  });
}

function playWindow(
  layout: ArrayLayout,
  run: ArrayRun,
  { register, bit, cycle: flipped }: Record<'register' | 'bit' | 'cycle', number>,
  window: Window,
): Effect {
  const playback = run.playback();
  const { state } = playback.model;
  const { checker, results } = state.values as Banks;
  const effect = (playback.effect = new ResultErrors(run));
  let cycle = playback.rewind(flipped);
  while (cycle < flipped) playback.step(cycle++);
  state.poke(register, bit, 'flip');
  const log = new EntryLog(layout, run.acts, flipped);
  const drain = layout.tokenStages + 4;
  const drained = window === 'none' ? flipped : flipped + drain;
  const soundFrom = flipped + (layout.checksum?.digits ?? 0) + 2;
  let checked = window === 'checked' && checker ? Infinity : 0;
  for (; cycle < drained || (cycle < checked && !effect.alarm); cycle++) {
    if (cycle > run.deadline) return playback.finish();
    const full = results.reserved[0] >= layout.resultBuffer.depth && results.stored[0] === 0;
    // With no room and nothing left to read, no row ever enters again, and no check closes.
    if (full && cycle > drained && log.before(cycle) === log.before(cycle - drain)) break;
    playback.step(cycle);
    log.note(cycle, playback.position.beats[1]);
    if (checked === Infinity && cycle >= soundFrom && checker?.token[0] === 1)
      checked = cycle + drain;
  }
  followControl(layout, run, { playback, log, effect }, cycle);
  return effect;
}

interface Handover {
  playback: Playback;
  log: EntryLog;
  effect: ResultErrors;
}

/** Steps the handshakes alone, from the model's state at the start of the cycle `from`. */
function followControl(
  layout: ArrayLayout,
  run: ArrayRun,
  { playback, log, effect }: Handover,
  from: number,
): void {
  const { shadowed, reloadWait, validStages, skew, checksum } = layout;
  const { height, deadline, ready, offers, steady } = run;
  const { depth } = layout.resultBuffer;
  const { digits = 0, interval = 0 } = checksum ?? {};
  const mask = 2 ** bitsFor(depth) - 1;
  const { control, results, checker } = playback.model.state.values as Banks;
  const { position } = playback;
  const reader = new BufferReader(layout, run, { results, log, effect, from });
  const verdictDelay = checksum ? run.verdicts.at(0) - run.acts.at(height - 1) : 0;
  const token = checker ? checker.token.subarray(0, digits).indexOf(1) : -1;
  // A column that has failed its check is reported with the next verdict.
  const failed = checker && 'faulty' in checker.south && checker.south.faulty.includes(1);

  let [loads, acts] = position.beats;
  let loadOffer = offers.load(loads);
  let actOffer = offers.act(acts);
  let row = acts % height;
  let loadRow = optional(control.loadRow) | 0;
  let loaded = control.loaded[0] === 1;
  let running = optional(control.running) === 1;
  let loadFrom = from + (control.wait[0] | 0);
  let actFrom = token < 0 ? from : from + digits - token;
  let timer = (checker?.timer[0] ?? 0) | 0;
  let reserved = results.reserved[0] | 0;
  let stored = results.stored[0] | 0;
  let address = results.readAddress[0] | 0;
  let valid = results.valid[0] === 1;
  let beat = position.results;
  let verdicts = Math.floor(acts / height) - Math.floor(log.before(from - verdictDelay) / height);
  // Verdicts on their way may yet miss the deadline.
  if (from + verdictDelay > deadline + 1)
    verdicts -=
      Math.floor(acts / height) - Math.floor(log.before(deadline + 1 - verdictDelay) / height);

  const isTaken = (shown: number): boolean =>
    shown <= deadline && (!ready || ready.includes(1, shown));
  if (valid && isTaken(from)) reader.compareOutput(beat++);
  let lag: number | undefined;
  for (let cycle = from; cycle <= deadline; cycle++) {
    const store = log.before(cycle - validStages + 1) - log.before(cycle - validStages);
    const read = stored !== 0 && (!valid || !ready || ready[cycle] === 1);
    const act = (loaded || running) && reserved < depth && cycle >= actFrom && cycle >= actOffer;
    if (act && row === 0 && steady && cycle >= run.acts.at(acts)) {
      const backlog = log.before(cycle - validStages) - beat;
      const counted = stored === backlog && reserved === acts - beat && backlog <= 1;
      if (counted && reader.isInStep(beat, address)) {
        lag = cycle - run.acts.at(acts);
        break;
      }
    }
    if (read) {
      address = Math.min(address, depth - 1);
      if (isTaken(cycle + 1)) reader.compareRead(beat++, address, cycle);
      address = address + 1 < depth ? address + 1 : 0;
    } else if (stored === 0 && reserved >= depth && acts === log.before(cycle - validStages)) break;
    if (!loaded && cycle >= loadFrom && cycle >= loadOffer) {
      loadOffer = offers.load(++loads);
      loaded = ++loadRow === skew.rows;
      if (loaded) loadRow = 0;
    }
    if (act) {
      const last = row === height - 1;
      if (shadowed ? !running : last) {
        loaded = false;
        loadFrom = cycle + 1 + reloadWait;
      }
      running = shadowed && !last;
      if (last || ++timer === interval) {
        timer = 0;
        actFrom = cycle + 1 + digits;
      }
      if (last && cycle + verdictDelay <= deadline) verdicts++;
      row = last ? 0 : row + 1;
      actOffer = offers.act(++acts);
    }
    log.note(cycle, acts);
    reserved = (reserved + Number(act) - Number(read)) & mask;
    stored = (stored + store - Number(read)) & mask;
    valid = read || (valid && ready?.[cycle] === 0);
  }
  if (lag !== undefined) {
    // The rest is the fault-free run, `lag` cycles late.
    const end = deadline + 1 - lag;
    beat = Math.max(beat, run.taken.before(end));
    verdicts += Math.max(0, run.verdicts.before(end) - acts / height);
  }
  if (failed && verdicts > 0) effect.alarm = true;
  effect.ended = beat >= run.taken.length && position.jobs + verdicts >= run.verdicts.length;
}
