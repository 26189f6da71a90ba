// A made-up map and analysis of any size, for drawing reports without fitting anything.

/** Square cells a kilometre wide. Each side has `detail` segments, bent the same way for both of its areas. */
export function latticeMap(columns, rows, detail = 1) {
  const bent = (x, y) => [1000 * x + 90 * Math.sin(7 * y + x), 1000 * y + 90 * Math.sin(5 * x + 2 * y)];
  const steps = Array.from({ length: detail }, (_, step) => step);
  const features = Array.from({ length: columns * rows }, (_, area) => {
    const [x, y] = [detail * (area % columns), detail * Math.floor(area / columns)];
    const ring = [
      ...steps.map((step) => [x + step, y]),
      ...steps.map((step) => [x + detail, y + step]),
      ...steps.map((step) => [x + detail - step, y + detail]),
      ...steps.map((step) => [x, y + detail - step]),
      [x, y],
    ].map(([across, up]) => bent(across / detail, up / detail));
    return { type: "Feature", properties: { id: `A${area}` }, geometry: { type: "Polygon", coordinates: [ring] } };
  });
  return { type: "FeatureCollection", features };
}

/** Risk is high in the east and low in the west, with a boundary between, and the two swap with each period. */
export function latticeAnalysis(columns, rows, { periods = 1, chains = 4, draws = 50 } = {}) {
  const middle = Math.floor(columns / 2);
  const areas = Array.from({ length: columns * rows * periods }, (_, cell) => {
    const [area, period] = [cell % (columns * rows), Math.floor(cell / (columns * rows))];
    const high = area % columns >= middle === (period % 2 === 0);
    const median = (high ? 1.5 : 0.6) * (1 + 0.2 * Math.sin(area / 7));
    return {
      id: `A${area}`,
      ...(periods > 1 && { time: `week ${period + 1}` }),
      observed: cell,
      expected: 20,
      risk: {
        mean: median,
        median,
        sd: median / 10,
        lower: 0.8 * median,
        upper: 1.2 * median,
        exceedance: Number(high),
      },
    };
  });
  const series = () => Float64Array.from({ length: chains * draws }, (_, draw) => Math.sin(draw ** 2));
  const tau2 = { mean: 1, sd: 0.1, median: 1, lower: 0.8, upper: 1.2, mcse: 0, rhat: 1, essBulk: 900, essTail: 800 };
  return {
    command: "boundaries",
    model: "boundary",
    converged: true,
    findings: [],
    warnings: [],
    options: { id: "id", family: "poisson", formula: "y ~ 1", threshold: 1 },
    priors: { tau2: "inverse-gamma(1, 0.01)" },
    parameters: { tau2 },
    diagnostics: { maxRhat: 1, minEssBulk: 900, divergences: 0 },
    criteria: { dic: 9, pD: 1, waic: 9, pWaic: 1, looic: 9, pLoo: 1, lmpl: -4, highParetoK: 0 },
    sampler: { chains, draws, thinning: 1 },
    draws: { chains, logDensity: series(), parameters: { tau2: series() }, candidates: [], risks: [] },
    backend: "wasm",
    ...{ device: null, failure: null, check: null, candidateModel: null, tempering: null, timing: {} },
    areas,
    candidates: [],
    edges: Array.from({ length: rows }, (_, row) => ({
      from: `A${row * columns + middle - 1}`,
      to: `A${row * columns + middle}`,
      boundary: true,
    })),
  };
}
