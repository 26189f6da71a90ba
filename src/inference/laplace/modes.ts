// Finds each candidate's hyperparameter mode, spending little on those that cannot matter.
import { type Evaluation, maximise } from "../../numerics/maximise.js";
import { CandidateProblem, FINE, type LaplaceProblem, type Marginal, ROUGH } from "./conditional.js";

export interface Mode extends Evaluation {
  readonly latent: Float64Array;
  /** The search's estimate of the hyperparameters' covariance. */
  readonly covariance: readonly Float64Array[];
}

/** A search ends when its next step promises less than this gain in log density. */
const ROUGH_GAIN = 0.2;
const FINE_GAIN = 0.01;
/** A promise is only as good as the curvature behind it, so it counts this many times before a candidate is given up. */
const MARGIN = 4;

export interface RoughSearch {
  /** The search for a candidate is abandoned once it is this far below the best so far, in log density. */
  readonly hopeless: number;
  /** The mode of a similar problem. */
  readonly start?: Mode;
  readonly onCandidate?: (done: number) => void;
}

/** Each search starts from the last one's result, as neighbours in a list of candidates tend to be alike. */
export function roughModes(problem: LaplaceProblem, { hopeless, start, onCandidate }: RoughSearch): Mode[] {
  const origin = Float64Array.from(problem.model.hyperparameters, (entry) => entry.start);
  const guess = Array.from(origin, (_, row) => origin.map((_, column) => (row === column ? 0.1 : 0)));
  const modes: Mode[] = [];
  let highest = -Infinity;
  for (const candidate of problem.selections.keys()) {
    const own = new CandidateProblem(problem, candidate);
    const previous = modes.at(-1) ?? start;
    let first = own.fit(previous?.point ?? origin, previous?.latent, ROUGH);
    if (!first.gaussian) first = own.fit(origin, undefined, ROUGH);
    const enough = (value: number, promised: number) =>
      promised < ROUGH_GAIN || value + MARGIN * promised < highest - hopeless;
    modes.push(climb(own, first, previous?.covariance ?? guess, ROUGH, enough));
    highest = Math.max(highest, modes[candidate].value);
    onCandidate?.(modes.length);
  }
  return modes;
}

export function polish(own: CandidateProblem, { point, latent, covariance }: Mode): Mode {
  return climb(own, own.fit(point, latent, FINE), covariance, FINE, (_, promised) => promised < FINE_GAIN);
}

function climb(
  own: CandidateProblem,
  first: Marginal,
  guess: Mode["covariance"],
  tolerance: number,
  enough: (value: number, promised: number) => boolean,
): Mode {
  const evaluate = (point: Float64Array, near: Marginal) => own.fit(point, near.gaussian?.latent, tolerance);
  const { best, covariance } = maximise(evaluate, { best: first, covariance: guess }, enough);
  const { point, value, gradient, gaussian } = best;
  if (!gaussian)
    throw new Error("The posterior mode could not be found. Check that the priors suit the scale of the data.");
  return { point, value, gradient, latent: gaussian.latent, covariance };
}
