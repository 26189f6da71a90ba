// The misaligned model's estimates and intervals, from the maximum of its likelihood.
import { dot } from "../../numerics/vector.js";
import type { ParameterSummary } from "../result.js";
import { type JointParameters, unpack } from "./joint.js";
import type { Variable } from "./joint-data.js";
import type { JointMaximum } from "./joint-fit.js";
import { estimateSummary, waldSummary } from "./profile.js";

export type Estimate = Pick<ParameterSummary, "mean" | "sd" | "lower" | "upper">;

/** In the data's units. Variances and the range have intervals on the log scale, and the rest on scales that suit them. */
export function estimatesOf(
  maximum: JointMaximum,
  variables: readonly Variable[],
  rangeAt: (place: number) => number,
): Record<string, Estimate> {
  const { point, covariance, fit } = maximum;
  const outcomes = variables.slice(0, -1);
  const last = outcomes.length;
  const wald = (free: (parameters: JointParameters) => number, natural?: (value: number) => number) => {
    const at = (axis: number, move: number) =>
      free(
        unpack(
          point.map((value, own) => value + (own === axis ? move : 0)),
          last,
        ),
      );
    const slopes = point.map((_, axis) => (at(axis, 1e-5) - at(axis, -1e-5)) / 2e-5);
    return waldSummary(
      at(0, 0),
      Math.sqrt(
        dot(
          slopes,
          covariance.map((row) => dot(row, slopes)),
        ),
      ),
      natural,
    );
  };
  const positive = (value: (parameters: JointParameters) => number) => wald((own) => Math.log(value(own)), Math.exp);
  const level = (own: number) => {
    const { centre, scale } = variables[own];
    return waldSummary(centre + scale * fit.means[own], scale * Math.sqrt(fit.meanCovariance[own][own]));
  };
  const unit = variables[last].scale;
  const each = (stem: string, make: (own: number, scale: number) => ParameterSummary) =>
    outcomes.map(({ name, scale }, own) => [`${stem}[${name}]`, make(own, scale)] as const);
  const correlations = outcomes.flatMap(({ name }, own) =>
    outcomes.slice(0, own).map((earlier, other) => {
      const free = ({ noise }: JointParameters) =>
        Math.atanh(noise[own][other] / Math.sqrt(noise[own][own] * noise[other][other]));
      return [`correlation[${earlier.name},${name}]`, wald(free, Math.tanh)] as const;
    }),
  );
  const explained = (own: number) =>
    wald(({ loadings, fieldVariance, noise }) => loadings[own] * Math.sqrt(fieldVariance / noise[own][own]));
  const share = (ratio: number) => ratio ** 2 / (1 + ratio ** 2);
  const shareOf = ({ mean, sd, lower, upper }: ParameterSummary) => {
    const [least, most] = [
      lower * upper < 0 ? 0 : Math.min(share(lower), share(upper)),
      Math.max(share(lower), share(upper)),
    ];
    return estimateSummary(share(mean), (2 * Math.abs(mean) * sd) / (1 + mean ** 2) ** 2, least, most);
  };
  const entries = [
    ...each("alpha", level),
    ...each("beta", (own, scale) => wald(({ loadings }) => (loadings[own] * scale) / unit)),
    ...each("omega2", (own, scale) => positive(({ noise }) => noise[own][own] * scale ** 2)),
    ...correlations,
    ["gamma", level(last)],
    ["tau2", positive(({ fieldVariance }) => fieldVariance * unit ** 2)],
    ["nu2", positive(({ noise }) => noise[last][last] * unit ** 2)],
    ["range", positive(({ place }) => rangeAt(place))],
    ...each("explained", (own) => shareOf(explained(own))),
  ] as const;
  return Object.fromEntries(entries.map(([name, { mean, sd, lower, upper }]) => [name, { mean, sd, lower, upper }]));
}
