// The leapfrog step of step.ts in C. Its exponential is a polynomial like ours, so that the compiler can vectorise it.
// Reads the problem from standard input, and prints the seconds taken and the last position's first entry.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static inline double exponential(double x) {
  const double shift = 0x1.8p52 + 1023;
  double shifted = x * 1.4426950408889634 + shift, whole = shifted - shift, scale, sum = 1.0 / 39916800;
  double rest = x - whole * 0.6931471806019545 + whole * 4.2009150726810846e-11;
  static const double terms[] = {1.0 / 3628800, 1.0 / 362880, 1.0 / 40320, 1.0 / 5040, 1.0 / 720, 1.0 / 120,
                                 1.0 / 24,      1.0 / 6,      0.5,         1,          1};
#pragma GCC unroll 11
  for (int term = 0; term < 11; term++) sum = sum * rest + terms[term];
  uint64_t bits;
  memcpy(&bits, &shifted, 8);
  bits <<= 52;
  memcpy(&scale, &bits, 8);
  return scale * sum;
}

static double *numbers(int count) {
  double *values = calloc(count, sizeof(double));
  if (fread(values, sizeof(double), count, stdin) != (size_t)count) exit(1);
  return values;
}

static int *integers(int count) {
  double *values = numbers(count);
  int *whole = calloc(count, sizeof(int));
  for (int index = 0; index < count; index++) whole[index] = values[index];
  return whole;
}

int main(void) {
  double *head = numbers(4), size = head[2], rho = head[3];
  int areas = head[0], steps = head[1], *starts = integers(areas + 1), *neighbours = integers(starts[areas]);
  double *restrict counts = numbers(areas), *restrict expected = numbers(areas), *restrict position = numbers(areas + 2);
  double *restrict momentum = calloc(areas + 2, sizeof(double)), *restrict image = calloc(areas, sizeof(double));
  clock_t started = clock();
  for (int step = 0; step < steps; step++) {
    double intercept = position[areas], precision = exponential(-position[areas + 1]), score = 0, form = 0;
    for (int area = 0; area < areas; area++) {
      double around = 0;
      for (int entry = starts[area]; entry < starts[area + 1]; entry++) around += position[neighbours[entry]];
      image[area] = (rho * (starts[area + 1] - starts[area]) + 1 - rho) * position[area] - rho * around;
    }
#pragma omp simd reduction(+ : score, form)
    for (int area = 0; area < areas; area++) {
      double residual = counts[area] - expected[area] * exponential(intercept + position[area]);
      score += residual;
      form += position[area] * image[area];
      momentum[area] += size * (residual - precision * image[area]);
      position[area] += size * momentum[area];
    }
    momentum[areas] += size * (score - intercept / 1000);
    momentum[areas + 1] += size * (precision * (form / 2 + 0.01) - (areas + 1) / 2.0);
    for (int index = areas; index < areas + 2; index++) position[index] += size * momentum[index];
  }
  printf("%.9f %.15g\n", (double)(clock() - started) / CLOCKS_PER_SEC, position[0]);
}
