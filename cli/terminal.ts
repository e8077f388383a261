// Small pieces of the text that commands print.
export function percent(share: number, decimals = 2): string {
  return `${(100 * share).toFixed(decimals)}%`;
}

/** Replaces control characters in a name from a user's file, since they could steer the terminal. */
export function plainText(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ');
}

export function warn(message: string): void {
  process.stderr.write(`Warning: ${message}\n`);
}
