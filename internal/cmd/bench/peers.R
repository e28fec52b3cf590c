# Fits one problem with one R package, and prints the estimates as CSV under tci's names.
# Each package keeps its default settings, but lme4-quick is glmer with nAGQ = 0.
#
#   Rscript peers.R lme4|lme4-quick|glmmTMB logistic|poisson|inflated|tweedie|FORMULA DATA
#
# The three families are for glmmTMB, and name the outcome of their table.
# A FORMULA is that of a Gaussian model for lme4, of which only the log-likelihood and the time are of use.

arguments <- commandArgs(trailingOnly = TRUE)
program <- arguments[1]
problem <- arguments[2]
logistic <- problem == "logistic"
gaussian_outcome <- grepl("~", problem, fixed = TRUE)
outcome <- if (logistic || gaussian_outcome) "claim" else problem
package <- sub("-quick", "", program)

# The last line of standard error is what the benchmark shows of a failure.
options(showErrorCalls = FALSE, error = function() quit(status = 1))
suppressPackageStartupMessages(library(package, character.only = TRUE))

rows <- read.csv(arguments[3])
groups <- if (logistic) {
  c(B = "buyer", S = "seller", P = "policy")
} else if (gaussian_outcome) {
  character()
} else {
  c("(1|a)" = "a", "(1|b)" = "b")
}
rows[groups] <- lapply(rows[groups], factor)
model <- if (gaussian_outcome) {
  as.formula(problem)
} else {
  reformulate(c(grep("^x[1-9]", names(rows), value = TRUE), sprintf("(1 | %s)", groups)), outcome)
}

fit_model <- function() {
  if (package == "glmmTMB") {
    family <- switch(problem, logistic = binomial(), tweedie = glmmTMB::tweedie(), poisson())
    glmmTMB::glmmTMB(model, rows, family = family, ziformula = if (problem == "inflated") ~x1 else ~0)
  } else if (gaussian_outcome) {
    lme4::lmer(model, rows, REML = FALSE)
  } else {
    lme4::glmer(model, rows, family = binomial, nAGQ = if (program == "lme4") 1 else 0)
  }
}

warned <- FALSE
seconds <- system.time(fit <- withCallingHandlers(fit_model(), warning = function(w) {
  warned <<- TRUE
  invokeRestart("muffleWarning")
}))

conditional <- function(x) if (package == "glmmTMB") x$cond else x
variances <- conditional(VarCorr(fit))
estimates <- c(conditional(fixef(fit)), vapply(groups, function(g) sqrt(variances[[g]][1, 1]), 0))

remark <- sprintf("version %s; %.1f s in the fit itself%s",
                  packageVersion(package), seconds[["elapsed"]], if (warned) "; gave warnings" else "")
write.csv(data.frame(name = c(paste0(outcome, ".", names(estimates)), "loglik", "cpu", "remark"),
                     value = c(sprintf("%.10g", c(estimates, logLik(fit), sum(seconds[1:2]))), remark)),
          row.names = FALSE, na = "NaN")
