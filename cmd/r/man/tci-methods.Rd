\name{tci-methods}
\alias{tci-methods}
\alias{print.tci}
\alias{summary.tci}
\alias{coef.tci}
\alias{vcov.tci}
\alias{confint.tci}
\alias{nobs.tci}
\alias{logLik.tci}
\alias{anova.tci}
\alias{predict.tci}
\alias{fitted.tci}
\alias{residuals.tci}
\title{Estimates, tests and predictions of a tci fit}
\description{The usual methods, for a fit made by \code{\link{tci}}.}
\usage{
\method{print}{tci}(x, ...)
\method{summary}{tci}(object, ...)
\method{coef}{tci}(object, ...)
\method{vcov}{tci}(object, ...)
\method{confint}{tci}(object, parm, level = 0.95, method = c("wald", "profile"), ...)
\method{nobs}{tci}(object, ...)
\method{logLik}{tci}(object, ...)
\method{anova}{tci}(object, ...)
\method{predict}{tci}(object, newdata = NULL, data = object$data, ...)
\method{fitted}{tci}(object, ...)
\method{residuals}{tci}(object, type = c("response", "quantile"), ...)
}
\arguments{
  \item{x, object}{A fit.}
  \item{parm}{The names or numbers of the parameters; all of them by default.}
  \item{level}{The level of the intervals.}
  \item{method}{Intervals from the standard errors, or from the profile likelihood.}
  \item{newdata}{Rows to score; by default those of \code{data}.}
  \item{data}{The history, from which the random effects are learned.}
  \item{type}{The observed less the fitted value, or the normal score of the observed one.}
  \item{...}{For \code{anova}, further fits. For \code{predict} and \code{confint}, flags of \command{tci predict} and
    \command{tci summary}, such as \code{population = TRUE}, \code{interval = "prediction"}, \code{total = TRUE},
    \code{margins = list(age = c(30, 60))} or \code{hold = c(B = 2)}.}
}
\value{
\code{coef}, \code{vcov} and \code{confint} cover every parameter: coefficients, the standard deviations and
correlations of random effects, and shapes. What has no standard error is \code{NA}. \code{summary} is a data frame
with a row for each.

\code{anova} is a data frame. For one fit it has Wald's test of each term. For several it has the likelihood-ratio
test of each nested pair, in which \code{p} allows for a variance at its boundary and \code{p_chisq} does not.

\code{predict} is a data frame with the columns of \command{tci predict}, and a row for each row or cell.
\code{fitted} and \code{residuals} have a value for each, \code{NA} where it was not fitted; for several outcomes
they are data frames.
}
\examples{
if (nzchar(Sys.which("tci"))) {
  small <- tci("breaks ~ poisson { log(mean) = wool }", warpbreaks)
  large <- tci("breaks ~ poisson { log(mean) = wool + tension }", warpbreaks)
  print(anova(small, large))
  predict(large, data.frame(wool = "A", tension = "H"))
}
}
