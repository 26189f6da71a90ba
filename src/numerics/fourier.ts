// The fast Fourier transform, for lengths that are powers of two.

let cosines = new Float64Array(0);
let sines = new Float64Array(0);

/** Entry `half + k` is the root of unity at angle -pi k / half, so one table serves every shorter length too. */
function tabulateRoots(length: number): void {
  cosines = new Float64Array(length);
  sines = new Float64Array(length);
  for (let half = 1; half < length; half *= 2) {
    for (let step = 0; step < half; step++) {
      cosines[half + step] = Math.cos((Math.PI * step) / half);
      sines[half + step] = -Math.sin((Math.PI * step) / half);
    }
  }
}

function reverseBitOrder(values: Float64Array): void {
  const shift = Math.clz32(values.length) + 1;
  for (let index = 1, mirror = 0; index < values.length; index++) {
    // Adding one flips a run of low bits; the mirror image has the same run flipped at the top.
    mirror ^= (-1 << Math.clz32(index ^ (index - 1))) >>> shift;
    if (index < mirror) {
      const value = values[index];
      values[index] = values[mirror];
      values[mirror] = value;
    }
  }
}

/** Replaces a complex sequence by its unscaled forward transform. */
export function fourierTransform(real: Float64Array, imaginary: Float64Array): void {
  const length = real.length;
  if (cosines.length < length) tabulateRoots(length);
  const rootsReal = cosines;
  const rootsImaginary = sines;
  reverseBitOrder(real);
  reverseBitOrder(imaginary);
  for (let half = 1; half < length; half *= 2) {
    for (let block = 0; block < length; block += 2 * half) {
      for (let step = 0; step < half; step++) {
        const even = block + step;
        const odd = even + half;
        const cosine = rootsReal[half + step];
        const sine = rootsImaginary[half + step];
        const turnedReal = real[odd] * cosine - imaginary[odd] * sine;
        const turnedImaginary = real[odd] * sine + imaginary[odd] * cosine;
        const evenReal = real[even];
        const evenImaginary = imaginary[even];
        real[even] = evenReal + turnedReal;
        imaginary[even] = evenImaginary + turnedImaginary;
        real[odd] = evenReal - turnedReal;
        imaginary[odd] = evenImaginary - turnedImaginary;
      }
    }
  }
}
