# Writes reference.csv, a simulated table, and reference.json, R's fits of models to it.
library(survival)
set.seed(1)
n <- 240
d <- data.frame(x = round(rnorm(n), 2), g = rbinom(n, 1, 0.4), e = round(runif(n, 0.5, 3), 1), m = sample(3:12, n, TRUE))
eta <- with(d, 0.3 + 0.6 * x - 0.5 * g)
d$yes <- rbinom(n, 1, plogis(eta))
d$hits <- rbinom(n, d$m, pnorm(eta))
d$count <- rnbinom(n, mu = d$e * exp(eta), size = 2)
d$level <- round(exp(eta) + rnorm(n, 0, 0.7), 2)
d$t <- signif(rgamma(n, 2.5, 2.5 / exp(eta)), 4)
d$cut <- rbinom(n, 1, 0.3)
d$low <- signif(qgamma(runif(n, 0, 0.9) * pgamma(d$t, 2.5, 2.5 / exp(eta)), 2.5, 2.5 / exp(eta)), 3)
d$high <- signif(d$t + 0.01 + rexp(n, 0.3), 4)
d$w <- round(runif(n, 0.5, 8), 1)
write.csv(d, "reference.csv", row.names = FALSE, quote = FALSE)
X <- cbind(1, d$x, d$g)

fits <- c()
record <- function(name, model, estimate, se, loglik) {
  numbers <- function(v) paste(format(v, digits = 10), collapse = ", ")
  fits <<- c(fits, sprintf('"%s": {\n  "model": "%s",\n  "estimate": [%s],\n  "se": [%s],\n  "loglik": %s\n}',
    name, gsub("\n", "\\\\n", model), numbers(estimate), numbers(se), numbers(loglik)))
}
# Maximizes loglik less a penalty, and takes standard errors from the observed information.
direct <- function(name, model, start, loglik, penalty = function(b) 0, polish = TRUE) {
  f <- function(b) penalty(b) - sum(loglik(b))
  steps <- rep(1e-4, length(start))
  if (polish) start <- suppressWarnings(optim(start, f, method = "BFGS", control = list(reltol = 1e-15, maxit = 1000, ndeps = steps / 10))$par)
  record(name, model, start, sqrt(diag(solve(optimHess(start, f, control = list(ndeps = steps))))), sum(loglik(start)))
}
lin <- function(b) drop(X %*% b[1:3])
tight <- glm.control(epsilon = 1e-14, maxit = 100)

for (link in c("logit", "probit", "cloglog")) {
  p <- function(b) binomial(link)$linkinv(lin(b))
  direct(paste("bernoulli", link), sprintf("yes ~ bernoulli {\n%s(p) = x + g\n}", link),
    coef(glm(yes ~ x + g, binomial(link), d, control = tight)), function(b) dbinom(d$yes, 1, p(b), log = TRUE), polish = FALSE)
  direct(paste("binomial", link), sprintf("hits ~ binomial {\n%s(p) = x + g\ntrials m\n}", link),
    coef(glm(cbind(hits, m - hits) ~ x + g, binomial(link), d, control = tight)), function(b) dbinom(d$hits, d$m, p(b), log = TRUE), polish = FALSE)
}
f <- glm(count ~ x + g + offset(log(e)), poisson, d, control = tight)
record("poisson", "count ~ poisson {\nlog(mean) = x + g + offset(log(e))\n}", coef(f), sqrt(diag(vcov(f))), c(logLik(f)))
f <- glm(count ~ 0 + x + e, poisson, d, control = tight)
record("no intercept", "count ~ poisson {\nlog(mean) = 0 + x + e\n}", coef(f), sqrt(diag(vcov(f))), c(logLik(f)))
f <- MASS::glm.nb(count ~ x + g + offset(log(e)), d, control = glm.control(epsilon = 1e-12, maxit = 100))
direct("negbinomial", "count ~ negbinomial {\nlog(mean) = x + g + offset(log(e))\n}", c(coef(f), f$theta),
  function(b) dnbinom(d$count, mu = d$e * exp(lin(b)), size = b[4], log = TRUE), polish = FALSE)
direct("censored count", "count ~ negbinomial {\nlog(mean) = x + g\ncensor right when cut == 1\n}", c(1, 0, 0, 1), function(b)
  ifelse(d$cut == 1, pnbinom(d$count, b[4], mu = exp(lin(b)), lower.tail = FALSE, log.p = TRUE), dnbinom(d$count, b[4], mu = exp(lin(b)), log = TRUE)))
direct("gaussian log", "level ~ gaussian {\nlog(mean) = x + g\n}", c(0, 0, 0, 1), function(b) dnorm(d$level, exp(lin(b)), b[4], log = TRUE))
direct("shape alone", "t ~ lognormal {\nlog(mean) = 0 + offset(x)\n}", 1, function(b) dlnorm(d$t, d$x - b^2 / 2, b, log = TRUE))

# survreg models a location and a scale. Each of these gives the log mean's shift and the shape.
conversions <- list(
  gaussian = function(s) c(0, s), lognormal = function(s) c(s^2 / 2, s), weibull = function(s) c(lgamma(1 + s), 1 / s),
  loglogistic = function(s) c(log(pi * s / sin(pi * s)), 1 / s), exponential = NULL)
for (family in names(conversions)) for (side in c("left", "right")) {
  f <- survreg(Surv(t, 1 - cut, type = side) ~ x + g, d, dist = family, control = survreg.control(rel.tolerance = 1e-13))
  convert <- conversions[[family]]
  ours <- function(b) if (is.null(convert)) b else c(b[1] + convert(exp(b[4]))[1], b[2:3], convert(exp(b[4]))[2])
  b <- c(coef(f), if (!is.null(convert)) log(f$scale))
  J <- sapply(seq_along(b), function(j) (ours(b + 1e-6 * (seq_along(b) == j)) - ours(b - 1e-6 * (seq_along(b) == j))) / 2e-6)
  predictor <- if (family == "gaussian") "mean" else "log(mean)"
  record(paste(family, "censored", side), sprintf("t ~ %s {\n%s = x + g\ncensor %s when cut == 1\n}", family, predictor, side),
    ours(b), sqrt(diag(J %*% vcov(f) %*% t(J))), f$loglik[2])
}

dens <- function(b) dgamma(d$t, 1 / b[4], scale = exp(lin(b)) * b[4], log = TRUE)
tail <- function(q, b, lower) pgamma(q, 1 / b[4], scale = exp(lin(b)) * b[4], lower.tail = lower, log.p = TRUE)
gamma_model <- function(clauses) sprintf("t ~ gamma {\nlog(mean) = x + g\n%s\n}", clauses)
start <- c(0.3, 0.6, -0.5, 0.4)
direct("truncated above", gamma_model("truncate at high"), start, function(b) dens(b) - tail(d$high, b, TRUE))
direct("truncated below and censored", gamma_model("truncate below low\ncensor right when cut == 1"), start,
  function(b) ifelse(d$cut == 1, tail(d$t, b, FALSE), dens(b)) - tail(d$low, b, FALSE))
direct("truncated on both sides", gamma_model("truncate below low\ntruncate at high"), start,
  function(b) dens(b) - log(exp(tail(d$high, b, TRUE)) - exp(tail(d$low, b, TRUE))))
direct("prior", gamma_model("prior coefficients ~ normal(0, 0.1)"), start, dens, function(b) sum(b[2:3]^2) / (2 * 0.1^2))

seen <- d$yes == 1 & d$t <= d$w
for (link in c("probit", "cloglog")) {
  direct(paste("unseen", link),
    sprintf("yes ~ bernoulli {\n%s(p) = x + g\n}\nt ~ gamma given yes {\nlog(mean) = x + g\ntruncate at w\n}", link), c(0, 0, 0, start),
    function(b) {
      p <- binomial(link)$linkinv(lin(b))
      ifelse(seen, log(p) + dens(b[4:7]), log1p(-p * exp(tail(d$w, b[4:7], TRUE))))
    })
}
writeLines(c("{", paste(fits, collapse = ",\n"), "}"), "reference.json")
