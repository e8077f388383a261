/** One transfer on a stream. */
export interface Beat {
  lanes: ArrayLike<number>;
  last?: boolean;
  user?: number;
}
