// What we say to a harness in either simulator: 32-bit little-endian words, commands on its standard
// input and replies in a named pipe, so that the design's own $display output disturbs nothing.
// A harness first sends one word to say that it is ready. Each command is an opcode and a number.

export const Opcode = {
  /** A count, then that many input frames. Each is answered by an output frame. */
  step: 1,
  /** As `step`, and each output frame is followed by every probe, as it is after the edge. */
  trace: 2,
  /** A probe's index. Answered by its words. */
  read: 3,
  /** A probe's index, then a bit to invert, clear or set. Not answered. */
  flip: 4,
  clear: 5,
  set: 6,
  /** Sets every probe to zero. Not answered. */
  zero: 7,
} as const;

/** Words from a simulator, and which of their bits are X or Z. */
export interface Reply {
  words: Uint32Array;
  unknown?: Uint32Array;
}

/** Icarus sends each word as a pair: its levels, then its unknown bits. Those read as 0. */
export function splitFourState(pairs: Uint32Array): Reply {
  const words = new Uint32Array(pairs.length / 2);
  const unknown = new Uint32Array(pairs.length / 2);
  for (let index = 0; index < words.length; index++) {
    unknown[index] = pairs[2 * index + 1];
    words[index] = pairs[2 * index] & ~unknown[index];
  }
  return { words, unknown };
}
