\name{tci}
\alias{tci}
\title{Fit a tci model to a data frame}
\description{
Runs the \command{tci} program, which must be on the \env{PATH} or named by \code{options(tci.program = )}.
Its warnings and errors become those of R.
}
\usage{
tci(model, data, ...)
}
\arguments{
  \item{model}{The text of a model, or the name of its file.}
  \item{data}{A data frame.}
  \item{...}{Flags of \command{tci fit}, such as \code{reml = TRUE}, \code{variant = "weibull"}, \code{seed = 2} or
    \code{set = list(cutoff = as.Date("2019-12-31"))}.}
}
\details{
A factor keeps the order of its levels, and the first is the reference, in an ordered factor too. A column of text is a
factor, unless it holds dates such as \code{"2019-12-31"}. A date-time gives its date in its own time zone, and a
\code{difftime} is in days. A column that the model declares is read as the model says.

A message that names a line of \file{data.csv} counts the header, so line 2 is the first row.
}
\value{
A list of class \code{"tci"}, which can be saved with \code{\link{saveRDS}}. \code{json} has the lines of the fit
file, \code{result} has its content, and \code{data} is the data frame. See \link{tci-methods} and \code{\link{reserve}}.
}
\examples{
if (nzchar(Sys.which("tci"))) {
  tci("breaks ~ poisson { log(mean) = wool + tension }", warpbreaks)
}
}
