// The protocol of both simulators' harnesses, in 32-bit little-endian words. Commands go to
// standard input. Replies come on a named pipe, so that a design's $display output cannot corrupt
// them. A harness first sends one word to say that it is ready. Each command is an opcode and a
// number.

export const Opcode = {
  /** Takes a cycle count and that many input frames. Replies with an output frame for each. */
  step: 1,
  /** Like `step`, but each output frame is followed by all probes' values after the clock edge. */
  trace: 2,
  /** Takes a probe's index. Replies with the probe's value. */
  read: 3,
  /** `flip`, `clear` and `set` take a probe's index and a bit number. They have no reply. */
  flip: 4,
  clear: 5,
  set: 6,
  /** Sets every probe to zero. It has no reply. */
  zero: 7,
} as const;

/** Words from a simulator, and which of their bits are X or Z. */
export interface Reply {
  words: Uint32Array;
  unknown?: Uint32Array;
}

/** Icarus sends each word as a pair: its levels, then a mask of X or Z bits, which read as 0. */
export function splitFourState(pairs: Uint32Array): Reply {
  const words = new Uint32Array(pairs.length / 2);
  const unknown = new Uint32Array(pairs.length / 2);
  for (let index = 0; index < words.length; index++) {
    unknown[index] = pairs[2 * index + 1];
    words[index] = pairs[2 * index] & ~unknown[index];
  }
  return { words, unknown };
}
