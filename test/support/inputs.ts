// Synthetic data as a user of the library would pass them.
import { neighbourLists } from "../../src/spatial/graph.js";
import { gridGraph, syntheticDataset } from "./problems.js";

/** Takes the options of `syntheticDataset`. Risk steps up between the top and bottom halves of the grid. */
export function gridInputs({ side = 8, islands = 0, ...options } = {}) {
  const graph = gridGraph(side, side, islands);
  const { ids } = graph;
  const { response, offset, trials, design, periods, family } = syntheticDataset(graph, {
    covariate: false,
    size: 80,
    ...options,
  });
  const data = Array.from(response, (value, cell) => ({
    area: ids[cell % ids.length],
    year: periods?.[Math.floor(cell / ids.length)] ?? "2001",
    y: Number.isNaN(value) ? null : value,
    e: trials?.[cell] ?? Math.round(Math.exp(offset[cell])),
    exposure: design.columns.at(-1)[cell],
  }));
  const formula = `y ~ ${family === "poisson" ? "offset(log(e))" : "1"}${options.covariate ? " + exposure" : ""}`;
  const neighbours = Object.fromEntries(
    neighbourLists(graph).map((list, area) => [ids[area], list.map((other) => ids[other])]),
  );
  return {
    data,
    neighbours,
    id: "area",
    formula,
    family,
    ...(periods && { time: "year" }),
    ...(trials && { trials: "e" }),
  };
}

export const areaNumber = (id) => Number(id.slice(1));
