// The Ljung-Box test of correlation over time.
import { gammaTail } from "../../numerics/incomplete.js";
import { dot } from "../../numerics/vector.js";
import { standardised } from "./weights.js";

export interface SerialTest {
  /** Between each period and the next. */
  readonly autocorrelation: number;
  readonly statistic: number;
  readonly pValue: number;
}

/** Null for a series that is constant or has a missing value. */
export function ljungBox(series: Float64Array, lags: number): SerialTest | null {
  const scores = standardised(series);
  if (!scores) return null;
  const { length } = series;
  const correlation = (lag: number) => dot(scores.subarray(lag), scores) / length;
  let statistic = 0;
  for (let lag = 1; lag <= lags; lag++) statistic += (length * (length + 2) * correlation(lag) ** 2) / (length - lag);
  return { autocorrelation: correlation(1), statistic, pValue: gammaTail(lags / 2, statistic / 2) };
}
