// exp, log and their relatives on two float64 lanes, without branches or tables. Relative errors are below 5e-14.
import type { Scope } from "./assembler.js";
import { multiplyAdd, multiplySubtract } from "./fused.js";
import { type Code, f64x2, i32, i64x2, v128 } from "./instructions.js";

const { add, subtract, multiply, divide } = f64x2;

// ln 2 in two parts; the first is short enough that multiplying it by an exponent is exact.
const LN2_HIGH = Math.round(Math.LN2 * 2 ** 32) / 2 ** 32;
const LN2_LOW = -4.2009150726810846e-11;
const MANTISSA_BITS = i32.of(52);
const EXPONENT_BIAS = 1023;
const SMALLEST_NORMAL = 2 ** -1022;

function factorial(count: number): number {
  return count < 2 ? 1 : count * factorial(count - 1);
}

const series = (terms: number, coefficient: (index: number) => number) =>
  Array.from({ length: terms }, (_, index) => coefficient(index));

/** Estrin's scheme, whose short chains of dependent steps keep the processor's pipelines full. */
function polynomial(scope: Scope, point: Code, coefficients: readonly number[]): Code {
  const combine = (power: Code, terms: readonly Code[]): Code => {
    const paired = terms.flatMap((term, index) => {
      if (index % 2 === 1) return [];
      return [index + 1 < terms.length ? multiplyAdd(power, terms[index + 1], term) : term];
    });
    return paired.length === 1 ? paired[0] : scope.bind(multiply(power, power), (squared) => combine(squared, paired));
  };
  return combine(point, coefficients.map(scope.constant));
}

/** Splits x into k ln 2 + r, and hands 2^k and e^r - 1 to `finish`. Below -708.7, 2^k is 0. */
function reduce(scope: Scope, value: Code, limit: number, finish: (scale: Code, rest: Code) => Code): Code {
  const { constant } = scope;
  // Adding this rounds to a whole number and leaves the biased exponent in the low bits.
  const shift = constant(1.5 * 2 ** 52 + EXPONENT_BIAS);
  const taylor = series(10, (index) => 1 / factorial(index + 2));
  const [clamped, shifted, whole, rest, scale] = Array.from({ length: 5 }, () => scope.local("v128"));
  return [
    clamped.set(f64x2.min(f64x2.max(value, constant(-709)), constant(limit))),
    shifted.set(multiplyAdd(clamped.get, constant(Math.LOG2E), shift)),
    whole.set(subtract(shifted.get, shift)),
    scale.set(i64x2.shiftLeft(shifted.get, MANTISSA_BITS)),
    rest.set(multiplySubtract(whole.get, constant(LN2_HIGH), clamped.get)),
    rest.set(multiplySubtract(whole.get, constant(LN2_LOW), rest.get)),
    finish(scale.get, multiplyAdd(multiply(rest.get, rest.get), polynomial(scope, rest.get, taylor), rest.get)),
  ];
}

/** Infinite above 709.4. */
export function exp(scope: Scope, value: Code): Code {
  return reduce(scope, value, 710, (scale, rest) => multiply(scale, add(rest, scope.constant(1))));
}

/** Stays at its value for 709 above that. */
export function expm1(scope: Scope, value: Code): Code {
  return reduce(scope, value, 709, (scale, rest) => multiplyAdd(scale, rest, subtract(scale, scope.constant(1))));
}

/** For a positive normal number: writes it as 2^k m with m near 1, and sums the series of 2 atanh((m - 1) / (m + 1)). */
export function logOfPositive(scope: Scope, value: Code): Code {
  const { constant } = scope;
  const rootHalf = new BigInt64Array(Float64Array.of(Math.SQRT1_2).buffer)[0];
  const [bits, exponent, mantissa, ratio, square] = Array.from({ length: 5 }, () => scope.local("v128"));
  const atanh = series(9, (index) => 2 / (2 * index + 1));
  return [
    bits.set(i64x2.add(value, constant((BigInt(EXPONENT_BIAS) << 52n) - rootHalf))),
    exponent.set(v128.or(i64x2.shiftRight(bits.get, MANTISSA_BITS), constant(2 ** 52))),
    exponent.set(subtract(exponent.get, constant(2 ** 52 + EXPONENT_BIAS))),
    mantissa.set(i64x2.add(v128.and(bits.get, constant((1n << 52n) - 1n)), constant(rootHalf))),
    ratio.set(divide(subtract(mantissa.get, constant(1)), add(mantissa.get, constant(1)))),
    square.set(multiply(ratio.get, ratio.get)),
    multiplyAdd(ratio.get, polynomial(scope, square.get, atanh), multiply(exponent.get, constant(Math.LN2))),
  ];
}

/** Subnormal numbers count as 0. */
export function log(scope: Scope, operand: Code): Code {
  const { constant } = scope;
  return scope.bind(operand, (value) => {
    const ordinary = v128.and(f64x2.atLeast(value, constant(SMALLEST_NORMAL)), f64x2.less(value, constant(Infinity)));
    const infinite = multiply(subtract(value, constant(1)), constant(Infinity));
    // A true comparison is all ones, which is a NaN.
    return v128.select(logOfPositive(scope, value), v128.or(infinite, f64x2.less(value, constant(0))), ordinary);
  });
}

/** log(1 + x), plus the part of x that the addition rounded away. */
export function log1p(scope: Scope, operand: Code): Code {
  const one = scope.constant(1);
  return scope.bind(operand, (value) =>
    scope.bind(add(value, one), (rounded) => {
      const lost = divide(subtract(value, subtract(rounded, one)), rounded);
      return add(
        log(scope, rounded),
        scope.bind(lost, (part) => v128.and(part, f64x2.atLeast(part, part))),
      );
    }),
  );
}

/** Hands the cosine and sine of twice an angle within ±π/2 to `finish`. */
export function doubleAngle(scope: Scope, angle: Code, finish: (cosine: Code, sine: Code) => Code): Code {
  const [square, sine, cosine] = Array.from({ length: 3 }, () => scope.local("v128"));
  const alternating = (first: number) => series(10, (index) => (-1) ** index / factorial(2 * index + first));
  const twice = add(sine.get, sine.get);
  return [
    square.set(multiply(angle, angle)),
    sine.set(multiply(angle, polynomial(scope, square.get, alternating(1)))),
    cosine.set(polynomial(scope, square.get, alternating(0))),
    finish(subtract(scope.constant(1), multiply(twice, sine.get)), multiply(twice, cosine.get)),
  ];
}
