# Times glmnet's lasso path on the motor claims, at its default tolerance.
#
# usage: Rscript glmnet.R CSV LOSS LABEL EXPOSURE FEATURES LAMBDAS
#
# FEATURES and LAMBDAS are joined by commas, and EXPOSURE may be empty. Prints the seconds of processor time, and
# then the objective as ppgd defines it at each λ that glmnet reached.
suppressMessages(library(glmnet))
args <- commandArgs(trailingOnly = TRUE)
data <- read.csv(args[1], stringsAsFactors = TRUE)
data <- data[!is.na(data[[args[3]]]), ]
y <- data[[args[3]]]
offset <- if (args[4] == "") rep(0, length(y)) else log(data[[args[4]]])
data$postcode <- factor(data$postcode)
features <- data[strsplit(args[5], ",")[[1]]]
# As in ppgd, no level is a reference.
x <- sparse.model.matrix(~., features, contrasts.arg = lapply(Filter(is.factor, features), contrasts, contrasts = FALSE))[, -1]
lambda <- as.numeric(strsplit(args[6], ",")[[1]])

alpha <- 0.5
family <- switch(args[2],
  poisson = "poisson",
  gamma = Gamma(link = "log"),
  tweedie = statmod::tweedie(var.power = 1.5, link.power = 0),
  "negative-binomial" = MASS::negative.binomial(1 / alpha)
)
loss <- switch(args[2],
  poisson = function(m) exp(m) - y * m,
  gamma = function(m) y * exp(-m) + m,
  tweedie = function(m) 2 * y * exp(-m / 2) + 2 * exp(m / 2),
  "negative-binomial" = function(m) (y + 1 / alpha) * log1p(alpha * exp(m)) - y * (m + log(alpha))
)

invisible(gc())
time <- system.time(fit <- suppressWarnings(glmnet(x, y, family = family, offset = offset, lambda = lambda)))
sigma <- sqrt(colMeans(x^2) - colMeans(x)^2)
objective <- function(k) {
  beta <- fit$beta[, k]
  mean(loss(offset + fit$a0[k] + as.vector(x %*% beta))) + fit$lambda[k] * sum(sigma * abs(beta))
}
cat(sprintf("%.17g", c(time[["user.self"]] + time[["sys.self"]], sapply(seq_along(fit$lambda), objective))), sep = "\n")
