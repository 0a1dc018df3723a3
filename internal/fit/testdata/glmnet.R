# Reads a family number, label, weight, offset and 12 features a line. Prints the intercept and
# coefficients of each margin of each family.
suppressMessages(library(glmnet))
data <- as.matrix(read.table(file("stdin")))
for (family in c("gaussian", "binomial", "poisson", "multinomial")) {
  rows <- data[data[, 1] == match(family, c("gaussian", "binomial", "poisson", "multinomial")), -1]
  fit <- glmnet(rows[, -(1:3)], rows[, 1], family = family, weights = rows[, 2],
                offset = if (family != "multinomial") rows[, 3],
                penalty.factor = c(2, 0.5, 0.5, rep(1, 9)), lower.limits = c(-Inf, -0.01, rep(-Inf, 10)),
                upper.limits = c(0.3, rep(Inf, 11)), lambda = 0.02, thresh = 1e-16, maxit = 1e7)
  margins <- coef(fit)
  if (!is.list(margins)) margins <- list(margins)
  for (margin in margins) cat(sprintf("%.17g", as.numeric(margin)), "\n")
}
