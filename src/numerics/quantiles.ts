// Quantiles of a sample.

/** The quantiles of the finite values, by R's default rule. */
export function quantilesOf(values: ArrayLike<number>, shares: readonly number[]): number[] {
  const sorted = Float64Array.from(values).filter(Number.isFinite).sort();
  return shares.map((share) => {
    const at = share * (sorted.length - 1);
    const below = sorted[Math.floor(at)];
    return below + (at % 1) * (sorted[Math.ceil(at)] - below);
  });
}

export const median = (values: ArrayLike<number>): number => quantilesOf(values, [0.5])[0];
