# Runs cv.glmnet with 5 folds, and otherwise as it comes, on loaded data.
#
# usage: Rscript cv.R FAMILY DATA...
#
# Each DATA is in the benchmarks' binary form. For each it prints a line of JSON: the seconds, and the
# intercepts and coefficients at lambda.min.
suppressMessages(library(glmnet))
args <- commandArgs(trailingOnly = TRUE)
json_list <- function(values) paste0("[", paste(values, collapse = ","), "]")
# A first call loads the code that the timed ones need.
invisible(cv.glmnet(matrix(rnorm(200), 100), rnorm(100)))

for (path in args[-1]) {
  file <- file(path, "rb")
  shape <- readBin(file, "integer", 3)
  starts <- readBin(file, "integer", shape[1] + 1)
  index <- readBin(file, "integer", shape[3])
  value <- readBin(file, "double", shape[3])
  y <- readBin(file, "double", shape[1])
  close(file)
  x <- t(new("dgCMatrix", i = index, p = starts, x = value, Dim = shape[2:1]))
  # glmnet is faster on a dense matrix once about a third of the values are nonzero.
  if (shape[3] > prod(dim(x)) / 3) x <- as.matrix(x)
  if (args[1] != "gaussian") y <- factor(y)

  set.seed(1)
  seconds <- system.time(fit <- suppressWarnings(cv.glmnet(x, y, family = args[1], nfolds = 5)))[["elapsed"]]
  margins <- sapply(c(coef(fit, s = "lambda.min")), function(beta) json_list(sprintf("%.17g", beta[, 1])))
  cat(sprintf('{"seconds": %g, "margins": %s}\n', seconds, json_list(margins)))
}
