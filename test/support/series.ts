/**
 * An autoregressive series with uniform shocks from the Park-Miller generator. R reproduces it exactly with
 * `state <- 1; x <- 0; sapply(1:count, function(i) { state <<- (state * 16807) %% 2147483647;
 * x <<- memory * x + (state / 2147483647 - 0.5) })`, which is how the expected values in the tests were made.
 */
export function series(count, memory) {
  let state = 1;
  let value = 0;
  return Float64Array.from({ length: count }, () => {
    state = (state * 16807) % 2147483647;
    value = memory * value + (state / 2147483647 - 0.5);
    return value;
  });
}
