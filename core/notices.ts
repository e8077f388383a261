// How a reader tells of what it did not use, or had to guess.

export interface Warnings {
  /** Gets a sentence when a file may not mean what it seems to. */
  onWarning?: (message: string) => void;
}

const MAX_LISTED = 6;

/** The first few items, and how many more there are. */
export function listed<Item>(items: readonly Item[], describe: (item: Item) => string): string {
  const shown = items.slice(0, MAX_LISTED).map(describe).join(', ');
  const more = items.length - MAX_LISTED;
  return more > 0 ? `${shown} and ${more.toLocaleString('en-US')} more` : shown;
}
