# Runs cv.glmnet with 5 folds and unpenalised covariates, and otherwise as it comes, on loaded data.
#
# usage: Rscript cv.R PREFIX
#
# It prints a line of JSON: the seconds of that call alone, and the nonzeros and the test error at lambda.min.
suppressMessages(library(glmnet))
prefix <- commandArgs(trailingOnly = TRUE)[1]
train <- read.delim(paste0(prefix, ".pheno"))
test <- read.delim(paste0(prefix, "-test.pheno"))
rows <- seq_len(nrow(train))
samples <- nrow(train) + nrow(test)

x <- matrix(0, samples, 2 + length(readLines(paste0(prefix, ".bim"))))
x[, 1:2] <- as.matrix(rbind(train, test)[c("AGE", "SEX")])
counts <- sapply(0:255, function(byte) c(2, NA, 1, 0)[byte %/% 4^(0:3) %% 4 + 1])
bed <- file(paste0(prefix, ".bed"), "rb")
invisible(readBin(bed, "raw", 3))
for (j in 3:ncol(x)) {
  calls <- counts[, as.integer(readBin(bed, "raw", ceiling(samples / 4))) + 1][seq_len(samples)]
  calls[is.na(calls)] <- mean(calls[rows], na.rm = TRUE)
  x[, j] <- calls
}
close(bed)
held <- x[-rows, ]
x <- x[rows, ]

set.seed(1)
time <- system.time(fit <- cv.glmnet(x, train$TRAIT, nfolds = 5, penalty.factor = c(0, 0, rep(1, ncol(x) - 2))))
rmse <- sqrt(mean((predict(fit, held, s = "lambda.min") - test$TRAIT)^2))
cat(sprintf('{"wall": %g, "cpu": %g, "nonzeros": %d, "rmse": %g}\n',
  time[["elapsed"]], time[["user.self"]] + time[["sys.self"]], fit$nzero[fit$index["min", 1]], rmse))
