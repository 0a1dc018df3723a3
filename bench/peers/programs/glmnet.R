# Times glmnet on loaded data.
#
# usage: Rscript glmnet.R DATA LAMBDAS STANDARDIZE STORAGE TYPE THRESH [FOLDS]
#
# Prints "loaded", then the seconds, the intercept and the coefficients at the last of the
# comma-separated LAMBDAS. With FOLDS it runs cv.glmnet. DATA is the binary form that the benchmark writes.
suppressMessages(library(glmnet))
args <- commandArgs(trailingOnly = TRUE)
file <- file(args[1], "rb")
shape <- readBin(file, "integer", 3)
starts <- readBin(file, "integer", shape[1] + 1)
index <- readBin(file, "integer", shape[3])
value <- readBin(file, "double", shape[3])
y <- factor(readBin(file, "double", shape[1]))
close(file)
x <- t(new("dgCMatrix", i = index, p = starts, x = value, Dim = shape[2:1]))
if (args[4] == "dense") x <- as.matrix(x)

lambda <- as.numeric(strsplit(args[2], ",")[[1]])
standardize <- as.logical(args[3])
thresh <- as.numeric(args[6])
# A first call loads the code that the timed one needs.
invisible(glmnet(x[1:200, ], rep(0:1, 100), family = "binomial", lambda = 1))
invisible(gc())
cat("loaded\n")
flush(stdout())

start <- Sys.time()
if (length(args) > 6) {
  fit <- cv.glmnet(x, y, family = "binomial", lambda = lambda, standardize = standardize,
                   type.logistic = args[5], thresh = thresh, nfolds = as.integer(args[7]))$glmnet.fit
} else {
  fit <- glmnet(x, y, family = "binomial", lambda = lambda, standardize = standardize,
                type.logistic = args[5], thresh = thresh, maxit = 1e7)
}
seconds <- as.numeric(Sys.time() - start, units = "secs")
last <- length(fit$lambda)
cat(sprintf("%.17g", c(seconds, fit$a0[last], fit$beta[, last])), sep = "\n")
