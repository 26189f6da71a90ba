# Stan's speed on one data set: one chain for each of three seeds, printed as one line of JSON.
# Usage: Rscript speed.R PROGRAM.stan DATA.json DRAWS CACHE_FOLDER
# Needs Debian's r-cran-rstan, r-cran-posterior, r-cran-jsonlite, r-base-dev and libboost-dev.
suppressMessages({ library(rstan); library(posterior); library(jsonlite) })
args <- commandArgs(TRUE)
if (!dir.exists(rstan_options("boost_lib"))) invisible(rstan_options(boost_lib = "/usr/include"))

data <- fromJSON(args[2])
data$X <- t(data$columns)
data$A <- diag(data$p)
for (j in seq_len(data$p)[-1]) {
  data$A[j, j] <- 1 / sd(data$X[, j])
  data$A[1, j] <- -mean(data$X[, j]) / sd(data$X[, j])
}
W <- matrix(0, data$n, data$n)
W[cbind(data$from, data$to)[data$to <= data$n, ]] <- 1
W <- W + t(W)
data$lambda <- pmax(eigen(diag(rowSums(W)) - W, TRUE, TRUE)$values, 0)

compiled <- file.path(args[4], paste0(tools::md5sum(args[1]), ".rds"))
if (!file.exists(compiled)) saveRDS(stan_model(args[1]), compiled)
model <- readRDS(compiled)

runs <- lapply(1:3, function(seed) {
  fit <- suppressWarnings(sampling(model, data, chains = 1, warmup = 1000, iter = 1000 + as.integer(args[3]),
                                   seed = seed, refresh = 0, init_r = 0.5))
  draws <- as.matrix(fit)
  reported <- draws[, !grepl("^(lp__|b\\[|raw\\[)", colnames(draws))]
  list(seconds = sum(get_elapsed_time(fit)), ess = min(suppressWarnings(apply(reported, 2, ess_bulk))))
})
cat(toJSON(runs, auto_unbox = TRUE), "\n")
