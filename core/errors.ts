/** An expected failure. Its message gives the cause and the cure, and needs no stack trace. */
export abstract class SystolithError extends Error {
  abstract readonly exitCode: number;
}

/** The hardware did something wrong: a mismatch, a broken handshake, a job that never ends. */
export class CheckError extends SystolithError {
  override readonly name = 'CheckError';
  readonly exitCode = 1;
}

/** The user gave an invalid spec, flag or file. */
export class InputError extends SystolithError {
  override readonly name = 'InputError';
  readonly exitCode = 2;
}

/** An external tool, such as a simulator or Yosys, is missing, crashed or hung. */
export class ToolError extends SystolithError {
  override readonly name = 'ToolError';
  readonly exitCode = 3;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
