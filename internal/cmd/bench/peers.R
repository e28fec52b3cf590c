# Fits one problem with one R package, and prints the estimates as CSV under tci's names.
# Each package keeps its default settings, but lme4-quick is glmer with nAGQ = 0.
#
#   Rscript peers.R lme4|lme4-quick|glmmTMB insteval|logistic DATA

arguments <- commandArgs(trailingOnly = TRUE)
program <- arguments[1]
gaussian_outcome <- arguments[2] == "insteval"
package <- sub("-quick", "", program)

# The last line of standard error is what the benchmark shows of a failure.
options(showErrorCalls = FALSE, error = function() quit(status = 1))
suppressPackageStartupMessages(library(package, character.only = TRUE))

rows <- read.csv(arguments[3])
if (gaussian_outcome) {
  outcome <- "y"
  fixed <- "service"
  groups <- c(Student = "s", Lecturer = "d")
} else {
  outcome <- "claim"
  fixed <- grep("^x[1-9]", names(rows), value = TRUE)
  groups <- c(B = "buyer", S = "seller", P = "policy")
}
rows[groups] <- lapply(rows[groups], factor)
model <- reformulate(c(fixed, sprintf("(1 | %s)", groups)), outcome)

fit_model <- function() {
  if (package == "glmmTMB") {
    glmmTMB(model, rows, family = if (gaussian_outcome) gaussian else binomial)
  } else if (gaussian_outcome) {
    lmer(model, rows, REML = FALSE)
  } else {
    glmer(model, rows, family = binomial, nAGQ = if (program == "lme4") 1 else 0)
  }
}

warned <- FALSE
seconds <- system.time(fit <- withCallingHandlers(fit_model(), warning = function(w) {
  warned <<- TRUE
  invokeRestart("muffleWarning")
}))[["elapsed"]]

conditional <- function(x) if (package == "glmmTMB") x$cond else x
variances <- conditional(VarCorr(fit))
estimates <- c(conditional(fixef(fit)), sapply(groups, function(g) sqrt(variances[[g]][1, 1])))
if (gaussian_outcome) estimates["sigma"] <- sigma(fit)

remark <- sprintf("version %s; %.1f s in the fit itself%s",
                  packageVersion(package), seconds, if (warned) "; gave warnings" else "")
write.csv(data.frame(name = c(paste0(outcome, ".", names(estimates)), "remark"),
                     value = c(sprintf("%.10g", estimates), remark)),
          row.names = FALSE, na = "NaN")
