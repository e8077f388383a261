/** A callback that reports the progress of a long task. */
export type Progress = (done: number, total: number) => void;
