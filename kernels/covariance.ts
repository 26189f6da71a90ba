// The weighted mean correlation between one area's points and each of many targets, at every range of a grid.
// Two targets share a vector. Their distances to the area's points are taken once, and stay in the cache for all ranges.
import { Assembler, type Scope } from "./assembler.js";
import { exp } from "./elementary.js";
import { multiplyAdd } from "./fused.js";
import { type Code, doWhile, f64x2, i32, v128 } from "./instructions.js";

const { add, subtract, multiply } = f64x2;

/** Each takes minus the distance over the range. */
const FORMS = {
  exponential: (scope: Scope, t: Code) => exp(scope, t),
  matern3: (scope: Scope, t: Code) => multiply(subtract(scope.constant(1), t), exp(scope, t)),
  matern5: (scope: Scope, t: Code) => {
    const { constant } = scope;
    return multiply(multiplyAdd(t, multiplyAdd(t, constant(1 / 3), constant(-1)), constant(1)), exp(scope, t));
  },
  gaussian: (scope: Scope, t: Code) => exp(scope, multiply(multiply(t, t), scope.constant(-1))),
  spherical: (scope: Scope, t: Code) => {
    const { constant } = scope;
    return scope.bind(f64x2.max(t, constant(-1)), (within) =>
      multiplyAdd(within, multiplyAdd(multiply(within, within), constant(-0.5), constant(1.5)), constant(1)),
    );
  },
};

export type CorrelationForm = keyof typeof FORMS;

/** Products of tinier correlations would be subnormal, which processors take a hundred times longer over. */
const FARTHEST = { exponential: 200, matern3: 200, matern5: 200, gaussian: 14, spherical: 1 };

/** In bytes. A source is x, y, weight and a gap, then room for two distances. A pair of targets is x, x, y, y. */
export const SOURCE_BYTES = 48;
export const PAIR_BYTES = 32;

/** Each list is given by its first address and its end. A rate is -1 / range. `means` gets two for each pair and rate. */
export type MeansKernel = (
  sources: number,
  sourcesEnd: number,
  pairs: number,
  pairsEnd: number,
  rates: number,
  ratesEnd: number,
  means: number,
) => void;

/** The module exports `means`. Its constants are to be written at the addresses that `allocate` gave. */
export function covarianceModule(form: CorrelationForm, allocate: (bytes: number) => number) {
  const assembler = new Assembler(allocate);
  assembler.define({ exportAs: "means", parameters: Array(7).fill("i32") }, (scope, ...parameters) => {
    const [sources, sourcesEnd, pair, pairsEnd, rates, ratesEnd, mean] = parameters;
    const [source, rate] = [scope.local("i32"), scope.local("i32")];
    const [east, north, scale, sum] = Array.from({ length: 4 }, () => scope.local("v128"));
    const loop = (cursor: typeof pair, end: typeof pair, step: number, body: Code) =>
      doWhile([body, cursor.set(i32.add(cursor.get, i32.of(step)))], i32.below(cursor.get, end.get));
    const eachSource = (body: Code) => [source.set(sources.get), loop(source, sourcesEnd, SOURCE_BYTES, body)];
    const scaled = multiply(v128.load(source.get, 32), scale.get);
    const correlation = scope.bind(f64x2.max(scaled, scope.constant(-FARTHEST[form])), (t) => FORMS[form](scope, t));
    return loop(pair, pairsEnd, PAIR_BYTES, [
      eachSource([
        east.set(subtract(v128.load(pair.get, 0), v128.loadBoth(source.get, 0))),
        north.set(subtract(v128.load(pair.get, 16), v128.loadBoth(source.get, 8))),
        v128.store(source.get, 32, f64x2.sqrt(add(multiply(east.get, east.get), multiply(north.get, north.get)))),
      ]),
      rate.set(rates.get),
      loop(rate, ratesEnd, 8, [
        scale.set(v128.loadBoth(rate.get, 0)),
        sum.set(scope.constant(0)),
        eachSource(sum.set(multiplyAdd(correlation, v128.loadBoth(source.get, 16), sum.get))),
        v128.store(mean.get, 0, sum.get),
        mean.set(i32.add(mean.get, i32.of(16))),
      ]),
    ]);
  });
  return { module: new WebAssembly.Module(assembler.bytes()), constants: assembler.constants };
}
