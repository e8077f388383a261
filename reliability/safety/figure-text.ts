// Rates and their intervals as text.
import type { Estimate } from '../../core/statistics.js';

/** Writes an estimate as "12.3% (11.9% to 12.7%)". A rate is never rounded to look like 0% or 100%. */
export function estimateText(
  estimate: Estimate | null,
  format: (value: number) => string = rateText,
): string {
  if (!estimate) return 'none to judge by';
  const { value, low, high } = estimate;
  return (
    format(value) +
    (low === undefined || high === undefined ? '' : ` (${format(low)} to ${format(high)})`)
  );
}

export function rateText(rate: number): string {
  const nearness = Math.min(rate, 1 - rate) || 1;
  return `${(100 * rate).toFixed(Math.max(2, Math.ceil(-Math.log10(100 * nearness)) + 1))}%`;
}

export function fitText(fit: number): string {
  return String(Number(fit.toPrecision(3)));
}

export function countText(count: number): string {
  return count.toLocaleString('en-US');
}
