// Dense vector arithmetic.

export function dot(first: ArrayLike<number>, second: ArrayLike<number>): number {
  let total = 0;
  for (let index = 0; index < first.length; index++) total += first[index] * second[index];
  return total;
}

/** Adds `scale` times `source` to `target`, and returns `target`. */
export function addScaled(target: Float64Array, scale: number, source: ArrayLike<number>): Float64Array {
  for (let index = 0; index < target.length; index++) target[index] += scale * source[index];
  return target;
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  return total;
}

export function mean(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

/** The index of the largest value; the first of them on a tie. */
export function argmax(values: ArrayLike<number>): number {
  let best = 0;
  for (let index = 1; index < values.length; index++) if (values[index] > values[best]) best = index;
  return best;
}

export function logSumExp(values: ArrayLike<number>): number {
  const largest = values[argmax(values)];
  if (!Number.isFinite(largest)) return largest;
  let total = 0;
  for (let index = 0; index < values.length; index++) total += Math.exp(values[index] - largest);
  return largest + Math.log(total);
}

/** Probabilities proportional to the exponentials of the values. */
export function softmax(values: ArrayLike<number>): Float64Array {
  const total = logSumExp(values);
  return Float64Array.from(values, (value) => Math.exp(value - total));
}

/** Removes from `vector` its parts along an orthonormal basis, in place. */
export function projectOut(vector: Float64Array, basis: readonly Float64Array[]): Float64Array {
  for (const direction of basis) addScaled(vector, -dot(vector, direction), direction);
  return vector;
}

/** Orthonormalises in place by Gram-Schmidt, and returns the log of the volume that the vectors spanned. */
export function orthonormalise(vectors: readonly Float64Array[]): number {
  let logVolume = 0;
  vectors.forEach((vector, count) => {
    const earlier = vectors.slice(0, count);
    // A second pass restores the orthogonality that nearly parallel vectors lose in the first.
    projectOut(projectOut(vector, earlier), earlier);
    const norm = Math.sqrt(dot(vector, vector));
    for (let index = 0; index < vector.length; index++) vector[index] /= norm;
    logVolume += Math.log(norm);
  });
  return logVolume;
}
