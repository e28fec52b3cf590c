library(tci)
close <- function(got, want) stopifnot(all.equal(c(got), c(want), 1e-6, check.attributes = FALSE))
says <- function(call, words) {
  stopifnot(grepl(words, tryCatch({
    call
    "nothing"
  }, condition = conditionMessage), fixed = TRUE))
}

# Factors keep their order and their text, dates stay dates, and numbers stay numbers.
set.seed(1)
n <- 60
sizes <- c("none", "small", "mid \"a\\b\"", "l\u00e4rge")
data <- data.frame(
  y = rnorm(n),
  size = factor(sample(sizes[-1], n, TRUE), sizes),
  grade = factor(sample(c(2, 10, 7), n, TRUE)),
  code = sample(c("007", "7", "a,b"), n, TRUE),
  large = 20150501 + sample(20, n, TRUE),
  flag = runif(n) < 0.5,
  start = as.Date("2020-01-01") + sample(300, n),
  end = as.POSIXct("2021-01-01 23:30", tz = "America/New_York"),
  wait = as.difftime(runif(n), units = "weeks")
)
data$y[1] <- NA
names(data)[3] <- "Risk Grade"
model <- "let days = end - start # size\ny ~ gaussian { mean = size + risk_grade + code + flag + days + wait }"
says(tci(model, data), "left out 1 row")
fit <- suppressWarnings(tci(model, data))
peer <- lm(y ~ size + `Risk Grade` + code + flag + I(as.Date("2021-01-01") - start) + I(7 * as.numeric(wait)), data)
close(head(coef(fit), -1), coef(peer))
close(suppressWarnings(predict(fit, data[5:6, ]))$y.mean, fitted(peer)[4:5])
close(coef(tci("y ~ gaussian { mean = large }", data[-1, ]))[2], coef(lm(y ~ large, data))[2])

# The model's own declaration wins, and a factor can be an outcome.
own <- tci("data { tension: factor(ref = \"M\") }\nbreaks ~ poisson { log(mean) = tension }", warpbreaks)
close(coef(own)[1], log(mean(warpbreaks$breaks[warpbreaks$tension == "M"])))
answers <- data.frame(y = factor(c("yes", "no", "yes", "yes")))
close(coef(tci("y ~ bernoulli { logit(p) = 1 }", answers)), log(3))

# The chain ladder by hand: 1490 (1640/1330 - 1) + 580 (2820/1130 1640/1330 - 1).
paid <- data.frame(origin = 2021:2023, d0 = c(510, 620, 580), d1 = c(1330, 1490, NA), d2 = c(1640, NA, NA))
file <- tempfile()
writeLines(c("const cutoff = 2000", "cells paid {", "origin = origin", "triangle = 'cumulative'", "cutoff = cutoff }",
             "paid ~ quasipoisson { log(mean) = factor(cell.origin) + factor(cell.delay) }"), file)
ladder <- tci(file, paid, set = list(cutoff = 2023))
tables <- suppressWarnings(reserve(ladder))
close(tables$summary$unreported, 1490 * (1640 / 1330 - 1) + 580 * (2820 / 1130 * 1640 / 1330 - 1))
stopifnot(identical(tables$table$label[1:3], c("2021", "2022", "2023")), is.na(logLik(ladder)))

# A margin's p stays a number beside a column of that name, and its values may be a vector.
cars$p <- "text"
margins <- predict(tci("dist ~ gaussian { mean = speed }", cars), margins = list(speed = c(10, 20)))
close(margins$estimate[1:2], predict(lm(dist ~ speed, cars), data.frame(speed = c(10, 20))))
stopifnot(is.numeric(margins$p))

says(tci("y ~ poisson { log(mean) = 1 }", data.frame(y = c(1, 2, 2.5), note = "a\nb")), "row 3 of data: column y")
says(tci("y ~ gaussian { mean = nothing }", data), "has no column nothing")
says(tci("y ~ gaussian { mean = region }", data.frame(y = 1:4, region = c("EU", "NA"))), "the level \"NA\"")
says(tci("none.tci", data), "there is no model file")
options(tci.program = "no-such-program")
says(print(fit), "the tci program was not found")
