// Warnings from file readers about input that they ignored or had to guess at.

export interface Warnings {
  /** Called with a message when a file may have been read differently than its author meant. */
  onWarning?: (message: string) => void;
}

const MAX_LISTED = 6;

/** Lists the first few items for a message, and counts the rest. */
export function listed<Item>(items: readonly Item[], describe: (item: Item) => string): string {
  const shown = items.slice(0, MAX_LISTED).map(describe).join(', ');
  const more = items.length - MAX_LISTED;
  return more > 0 ? `${shown} and ${more.toLocaleString('en-US')} more` : shown;
}
