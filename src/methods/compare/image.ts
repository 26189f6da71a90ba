// Measures of likeness that come from image analysis. They compare each area with itself, and ignore adjacency.
import { mean } from "../../numerics/vector.js";

export const IMAGE_MEASURES = ["msd", "psnr_range", "psnr_max", "ssim", "ssim_range", "ssim_max"] as const;
export type ImageMeasure = (typeof IMAGE_MEASURES)[number];

/** The stabilisers of SSIM's luminance and contrast, as shares of the dynamic range (Molaodi 2009, chapter 5). */
const [LUMINANCE, CONTRAST] = [0.002, 0.003];

/** A factor of SSIM. Where both maps have nothing of what it compares, they agree. */
const agreement = (shared: number, total: number) => (total === 0 ? 1 : shared / total);

/** The signal-to-noise ratios of identical maps are infinite. */
export function imageMeasures(first: Float64Array, second: Float64Array): Record<ImageMeasure, number> {
  const size = first.length;
  // Measuring from the first value gives a constant map a variance of exactly zero.
  const [firstShift, secondShift] = [first, second].map((values) => mean(values.map((value) => value - values[0])));
  let [squares, largest, low, high, variances, covariance] = [0, 0, Infinity, -Infinity, 0, 0];
  for (let area = 0; area < size; area++) {
    const x = first[area];
    const y = second[area];
    const fromFirst = x - first[0] - firstShift;
    const fromSecond = y - second[0] - secondShift;
    squares += (x - y) ** 2;
    largest = Math.max(largest, Math.abs(x - y));
    low = Math.min(low, x, y);
    high = Math.max(high, x, y);
    variances += (fromFirst ** 2 + fromSecond ** 2) / (size - 1);
    covariance += (fromFirst * fromSecond) / (size - 1);
  }
  const [msd, firstMean, secondMean] = [squares / size, first[0] + firstShift, second[0] + secondShift];
  const ratio = (peak: number) => (msd === 0 ? Infinity : peak ** 2 / msd);
  // With the structure's constant at half the contrast's, those two factors multiply into one.
  const ssim = (range: number) => {
    const [light, contrast] = [(LUMINANCE * range) ** 2, (CONTRAST * range) ** 2];
    return (
      agreement(2 * firstMean * secondMean + light, firstMean ** 2 + secondMean ** 2 + light) *
      agreement(2 * covariance + contrast, variances + contrast)
    );
  };
  return {
    msd,
    psnr_range: ratio(high - low),
    psnr_max: ratio(largest),
    ssim: ssim(0),
    ssim_range: ssim(high - low),
    ssim_max: ssim(largest),
  };
}
