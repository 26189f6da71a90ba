// DIC, WAIC, PSIS-LOO and LMPL, accumulated one observation at a time so that memory does not grow with the map.
import { PointwiseAssessor } from "./pointwise.js";

/** DIC, WAIC and LOOIC are on the deviance scale, so less is better. NaN if a log-likelihood is not finite. */
export interface InformationCriteria {
  dic: number;
  pD: number;
  waic: number;
  /** The variance form of the penalty. */
  pWaic: number;
  looic: number;
  pLoo: number;
  /** The sum of log conditional predictive ordinates, where more is better. */
  lmpl: number;
  /**
   * Above 0.7, an observation's leave-one-out density is unreliable. Infinity where no tail can be fitted (20 draws or
   * fewer, or many ties), and -Infinity where the log-likelihood is constant and the density therefore exact.
   */
  paretoK: Float64Array;
}

/**
 * `pointwise` gives one observation's log-likelihood at every draw, in a buffer that it may reuse, and at the posterior
 * mean of the linear predictor. The tail's length treats the draws as independent (r_eff = 1 in R's loo).
 */
export function informationCriteria(
  cells: number,
  pointwise: (cell: number) => { draws: Float64Array; atMean: number },
): InformationCriteria {
  const criteria = { dic: 0, pD: 0, waic: 0, pWaic: 0, looic: 0, pLoo: 0, lmpl: 0, paretoK: new Float64Array(cells) };
  let assessor: PointwiseAssessor | undefined;
  for (let cell = 0; cell < cells; cell++) {
    const { draws, atMean } = pointwise(cell);
    if (assessor?.count !== draws.length) assessor = new PointwiseAssessor(draws.length);
    const { mean, variance, logDensity, logCpo, logLoo, paretoK } = assessor.assess(draws);
    criteria.dic += 2 * atMean - 4 * mean;
    criteria.pD += 2 * (atMean - mean);
    criteria.waic += 2 * (variance - logDensity);
    criteria.pWaic += variance;
    criteria.looic -= 2 * logLoo;
    criteria.pLoo += logDensity - logLoo;
    criteria.lmpl += logCpo;
    criteria.paretoK[cell] = paretoK;
  }
  return criteria;
}
