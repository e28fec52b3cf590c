\name{reserve}
\alias{reserve}
\title{What has not yet been reported}
\description{Gives the distribution of what is still to come (IBNR), for a fit with a reporting delay or with cells.}
\usage{
reserve(fit, data = fit$data, ...)
}
\arguments{
  \item{fit}{A fit made by \code{\link{tci}}.}
  \item{data}{The fitted data, or a later state of them.}
  \item{...}{Flags of \command{tci reserve}, such as \code{by = "sector"} or \code{discount = 0.03}.}
}
\value{
A list of data frames, those of \command{tci reserve --csv}. \code{summary} has the mean, standard deviation and
quantiles, \code{table} the reserve by origin, and \code{run_off} what is expected in each later period.
}
\examples{
if (nzchar(Sys.which("tci"))) {
  paid <- data.frame(origin = 2021:2023, d0 = c(510, 620, 580), d1 = c(1330, 1490, NA), d2 = c(1640, NA, NA))
  fit <- tci('
    const cutoff = 2023
    cells paid {
      origin = origin
      triangle = "cumulative"
      cutoff = cutoff
    }
    paid ~ quasipoisson { log(mean) = factor(cell.origin) + factor(cell.delay) }', paid)
  reserve(fit)$table
}
}
