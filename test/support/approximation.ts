// Data on which to try the Laplace method, and its distance from HMC.
import { readNeighbours } from "../../src/index.js";
import { RandomStream, seedKey } from "../../src/numerics/random.js";
import { binomial, poisson } from "../../src/numerics/variates.js";
import { readRows } from "./cli.js";
import { gridInputs } from "./inputs.js";
import { dataPath } from "./reference.js";

/** `least` raises the smallest populations, as the case study that the data come from does. */
export async function nycTraffic(least = 10) {
  const data = readRows(dataPath("nyc-traffic/injuries.csv")).map((row) => ({
    ...row,
    pop_2001: Math.max(least, Number(row.pop_2001)),
  }));
  const neighbours = await readNeighbours(dataPath("nyc-traffic/tracts.gal"));
  return { data, neighbours, id: "GEOID10", formula: "events_2001 ~ offset(log(pop_2001))" };
}

/** A square map. `columns` takes a smooth surface with some noise, a random stream and the area's number. */
export function onSurface(side, columns, formula = "y ~ offset(log(e))") {
  const { data, neighbours, id } = gridInputs({ side });
  const stream = new RandomStream(seedKey(1));
  const rows = data.map(({ area }, index) => {
    const surface = Math.sin((index % side) / 2.5) + Math.cos(Math.floor(index / side) / 3) + 0.5 * stream.normal();
    return { area, ...columns(surface, stream, index) };
  });
  return { data: rows, neighbours, id, formula };
}

export const counts = (side, e, strength) =>
  onSurface(side, (surface, stream) => ({ e, y: poisson(stream, e * Math.exp(strength * surface)) }));

export const successes = (side, n, strength) => ({
  ...onSurface(
    side,
    (surface, stream) => ({ n, y: binomial(stream, n, 1 / (1 + Math.exp(-strength * surface))) }),
    "y ~ 1",
  ),
  trials: "n",
});

/** Six areas form a group that has no cases, so that only the prior bounds its coefficient from below. */
export const emptyGroup = (side) =>
  onSurface(
    side,
    (surface, stream, area) => {
      const group = Number(area < 100 && area % 17 === 0);
      return { e: 5, group, y: group ? 0 : poisson(stream, 5 * Math.exp(0.3 * surface)) };
    },
    "y ~ offset(log(e)) + group",
  );

/** The largest differences, in the exact posterior's standard deviations. */
export function distances(approximate, exact) {
  const worst = (pairs, fields) =>
    pairs.reduce(
      (most, [one, other]) => Math.max(most, ...fields.map((field) => Math.abs(one[field] - other[field]) / other.sd)),
      0,
    );
  const risks = approximate.areas.map(({ risk }, row) => [risk, exact.areas[row].risk]);
  const parameters = Object.entries(approximate.parameters).map(([name, own]) => [own, exact.parameters[name]]);
  return {
    risks: worst(risks, ["mean", "median"]),
    parameters: worst(parameters, ["mean", "median"]),
    spreads: worst(parameters, ["sd"]),
  };
}
