// Exact Poisson, binomial, hypergeometric and gamma variates, at a cost that does not grow with the counts.
import { logGamma } from "./gamma.js";
import type { RandomStream } from "./random.js";

/** Below this mean, walking up from zero is quicker than rejection. */
const INVERSION_LIMIT = 30;
const STIRLING_LIMIT = 64;
const LOG_FACTORIALS = Float64Array.from({ length: 4 * STIRLING_LIMIT }, (_, count) => logGamma(count + 1));

const logFactorial = (count: number): number =>
  count < LOG_FACTORIALS.length ? LOG_FACTORIALS[count] : logGamma(count + 1);

function stirlingRemainder(count: number): number {
  const inverseSquare = 1 / (count * count);
  return (1 / 12 - (1 / 360 - inverseSquare / 1260) * inverseSquare) / count;
}

/** log(top! / bottom!). Subtracting two log factorials near 1e9 would leave only five decimal places. */
function logFactorialRatio(top: number, bottom: number): number {
  if (Math.min(top, bottom) < STIRLING_LIMIT || Math.max(top, bottom) < LOG_FACTORIALS.length) {
    return logFactorial(top) - logFactorial(bottom);
  }
  const gap = top - bottom;
  const leading = gap * (Math.log(bottom) - 1) + (top + 0.5) * Math.log1p(gap / bottom);
  return leading + stirlingRemainder(top) - stirlingRemainder(bottom);
}

/** Inverts a distribution given its mass at zero and the ratio of each next mass to the one at `count`. */
function invert(stream: RandomStream, massAtZero: number, nextRatio: (count: number) => number): number {
  let remaining = stream.uniform();
  let count = 0;
  for (let mass = massAtZero; remaining > mass; count++) {
    remaining -= mass;
    mass *= nextRatio(count);
    if (!(mass > 0)) break;
  }
  return count;
}

const HAT_SLOPE = 2 * Math.sqrt(2 / Math.E);
const HAT_MARGIN = 3 - 2 * Math.sqrt(3 / Math.E);

/**
 * The ratio-of-uniforms method with the hat of Stadlober (1990), which covers all three discrete families.
 * `logMass` is relative to the mass at the mode.
 */
function ratioOfUniforms(
  stream: RandomStream,
  mean: number,
  variance: number,
  maximum: number,
  logMass: (count: number) => number,
): number {
  const width = HAT_SLOPE * Math.sqrt(variance + 0.5) + HAT_MARGIN;
  for (;;) {
    const height = stream.uniform();
    const count = Math.floor(mean + 0.5 + (width * (stream.uniform() - 0.5)) / height);
    if (count >= 0 && count <= maximum && 2 * Math.log(height) <= logMass(count)) return count;
  }
}

const isCount = (value: number): boolean => Number.isSafeInteger(value) && value >= 0;

export function poisson(stream: RandomStream, mean: number): number {
  if (!isCount(Math.floor(mean))) throw new RangeError(`No Poisson distribution has mean ${mean}.`);
  if (mean < INVERSION_LIMIT) return invert(stream, Math.exp(-mean), (count) => mean / (count + 1));
  const mode = Math.floor(mean);
  const logMean = Math.log(mean);
  const logMass = (count: number): number => (count - mode) * logMean - logFactorialRatio(count, mode);
  return ratioOfUniforms(stream, mean, mean, Infinity, logMass);
}

export function binomial(stream: RandomStream, trials: number, probability: number): number {
  if (!(isCount(trials) && probability >= 0 && probability <= 1)) {
    throw new RangeError(`No binomial distribution has ${trials} trials of probability ${probability}.`);
  }
  if (probability > 0.5) return trials - binomial(stream, trials, 1 - probability);
  const mean = trials * probability;
  const odds = probability / (1 - probability);
  if (mean < INVERSION_LIMIT) {
    const massAtZero = Math.exp(trials * Math.log1p(-probability));
    return invert(stream, massAtZero, (count) => (odds * (trials - count)) / (count + 1));
  }
  const mode = Math.floor(mean + probability);
  const logOdds = Math.log(odds);
  const logMass = (count: number): number =>
    (count - mode) * logOdds - logFactorialRatio(count, mode) - logFactorialRatio(trials - count, trials - mode);
  return ratioOfUniforms(stream, mean, mean * (1 - probability), trials, logMass);
}

/** The successes among `draws` items taken without replacement from `successes + failures`. */
export function hypergeometric(stream: RandomStream, successes: number, failures: number, draws: number): number {
  const total = successes + failures;
  if (!(isCount(successes) && isCount(failures) && isCount(draws) && draws <= total)) {
    throw new RangeError(`Cannot draw ${draws} from ${successes} successes and ${failures} failures.`);
  }
  // Symmetries lead to draws <= successes <= failures, where every count from zero to `draws` is possible.
  if (successes > failures) return draws - hypergeometric(stream, failures, successes, draws);
  if (2 * draws > total) return successes - hypergeometric(stream, successes, failures, total - draws);
  if (draws > successes) return hypergeometric(stream, draws, total - draws, successes);
  if (draws === 0) return 0;
  const mean = (draws * successes) / total;
  const spare = failures - draws;
  if (mean < INVERSION_LIMIT) {
    const massAtZero = Math.exp(logFactorialRatio(failures, spare) - logFactorialRatio(total, total - draws));
    const nextRatio = (count: number): number =>
      ((successes - count) * (draws - count)) / ((count + 1) * (spare + count + 1));
    return invert(stream, massAtZero, nextRatio);
  }
  const mode = Math.floor(((draws + 1) * (successes + 1)) / (total + 2));
  const logMass = (count: number): number =>
    -logFactorialRatio(count, mode) -
    logFactorialRatio(successes - count, successes - mode) -
    logFactorialRatio(draws - count, draws - mode) -
    logFactorialRatio(spare + count, spare + mode);
  return ratioOfUniforms(stream, mean, (mean * (failures / total) * (total - draws)) / (total - 1), draws, logMass);
}

/** A gamma variate of rate 1 (Marsaglia and Tsang 2000). With a shape far below 0.05 it can underflow to zero. */
export function gamma(stream: RandomStream, shape: number): number {
  if (!(shape > 0 && shape < Infinity)) throw new RangeError(`No gamma distribution has shape ${shape}.`);
  if (shape < 1) return gamma(stream, shape + 1) * stream.uniform() ** (1 / shape);
  const centre = shape - 1 / 3;
  const spread = 1 / Math.sqrt(9 * centre);
  for (;;) {
    const normal = stream.normal();
    const step = spread * normal;
    if (step <= -1) continue;
    // The cube of 1 + step, less 1, is formed directly because the step is tiny for a large shape.
    const growth = step * (3 + step * (3 + step));
    const logAcceptance = (normal * normal) / 2 + centre * (3 * Math.log1p(step) - growth);
    if (Math.log(stream.uniform()) < logAcceptance) return centre * (1 + step) ** 3;
  }
}
