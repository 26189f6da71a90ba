// The Leroux model for Poisson or binomial counts, in either of two coordinates. Where the data say little about each
// area, Stan can be faster with the field scaled by its standard deviation than with the linear predictor.
data {
  int<lower=1> n;
  int<lower=1> p;
  int<lower=0> m;
  int<lower=1, upper=n> from[m];
  int<lower=1, upper=n> to[m];
  vector[n] lambda;
  matrix[n, p] X;
  matrix[p, p] A;
  int<lower=0> y[n];
  vector[n] log_e;
  int<lower=0> trials[n];          // all 0 for Poisson counts
  int<lower=0, upper=1> scaled;
  real level;                      // the overall linear predictor, so that starting values near 0 are sensible
}
transformed data {
  matrix[n, p] XA = X * A;
  vector[n] lambda_less_one = lambda - 1;
  int is_binomial = max(trials) > 0;
}
parameters {
  vector[p] b;
  real<lower=0> tau2;
  real<lower=0, upper=1> rho;
  vector[n] raw;
}
transformed parameters {
  vector[n] lp = level + (scaled ? XA * b + sqrt(tau2) * raw : raw);
}
model {
  vector[n] phi = scaled ? raw : raw - XA * b;
  real form = rho * dot_self(phi[from] - phi[to]) + (1 - rho) * dot_self(phi);
  target += 0.5 * sum(log1p(rho * lambda_less_one));
  target += scaled ? -0.5 * form : -0.5 * (form / tau2 + n * log(tau2));
  target += -0.5 * dot_self(A * b) / 1e5;
  tau2 ~ inv_gamma(1, 0.01);
  if (is_binomial) y ~ binomial_logit(trials, lp);
  else y ~ poisson_log(log_e + lp);
}
generated quantities {
  vector[p] beta = A * b;
}
