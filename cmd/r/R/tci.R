tci <- function(model, data, ...) {
  if (!is.character(model) || !is.data.frame(data)) {
    stop("tci() takes a model, as text or the name of a file, and then a data frame", call. = FALSE)
  }
  if (length(model) == 1 && !grepl("{", model, fixed = TRUE)) {
    if (!file.exists(model)) {
      stop("there is no model file ", model, "; a model's text is like y ~ gaussian { mean = x }", call. = FALSE)
    }
    model <- read_utf8(model)
  }
  model <- with_declarations(enc2utf8(paste(model, collapse = "\n")), data)
  json <- run(c("fit", "model.tci", "data.csv", "--json"), list(model.tci = model, data.csv = data), list(...))
  structure(list(json = json, result = from_json(json), data = data), class = "tci")
}

print.tci <- function(x, ...) {
  writeLines(run(c("summary", "fit.json"), list(fit.json = x$json)))
  invisible(x)
}

# Returns a key of every parameter, which the fit leaves out where there is no value.
key <- function(parameters, name, rows = nrow(parameters)) {
  if (is.null(parameters[[name]])) rep(NA_real_, rows) else as.numeric(parameters[[name]])
}

estimates <- function(result) {
  p <- result$parameters
  data.frame(role = p$role, estimate = key(p, "estimate"), se = key(p, "se"),
             low = key(p$interval, "low", nrow(p)), high = key(p$interval, "high", nrow(p)),
             z = key(p, "z"), p = key(p, "p"), mcse = key(p, "mcse"), row.names = p$name)
}

summary.tci <- function(object, ...) estimates(object$result)

coef.tci <- function(object, ...) {
  stats::setNames(key(object$result$parameters, "estimate"), object$result$parameters$name)
}

vcov.tci <- function(object, ...) {
  names <- names(coef(object))
  out <- matrix(NA_real_, length(names), length(names), dimnames = list(names, names))
  known <- object$result$covariance
  for (i in seq_along(known$parameters)) {
    earlier <- known$parameters[seq_len(i)]
    out[known$parameters[i], earlier] <- out[earlier, known$parameters[i]] <- known$lower[[i]]
  }
  out
}

confint.tci <- function(object, parm, level = 0.95, method = c("wald", "profile"), ...) {
  method <- match.arg(tolower(method[1]), c("wald", "profile"))
  inputs <- c(list(fit.json = object$json), if (method == "profile") list(data.csv = object$data))
  result <- run(c("summary", names(inputs), "--json"), inputs, list(level = level, interval = method, ...), from_json)
  if (method == "profile" && !identical(result$options$interval, "profile")) {
    stop("this fit has no profile intervals", call. = FALSE)
  }
  out <- as.matrix(estimates(result)[c("low", "high")])
  colnames(out) <- paste(format(50 + c(-50, 50) * level, trim = TRUE, digits = 3), "%")
  if (missing(parm)) out else out[parm, , drop = FALSE]
}

nobs.tci <- function(object, ...) object$result$rows$used

logLik.tci <- function(object, ...) {
  result <- object$result
  value <- key(result$loglik, "value", 1)
  df <- if (is.null(result$aic)) length(coef(object)) else round(result$aic / 2 + value)
  structure(value, df = df, nobs = nobs(object), mcse = result$loglik$mcse, class = "logLik")
}

anova.tci <- function(object, ...) {
  fits <- list(object, ...)
  if (!all(vapply(fits, inherits, NA, "tci"))) {
    stop("anova() compares fits made by tci()", call. = FALSE)
  }
  if (length(fits) == 1) {
    terms <- run(c("summary", "fit.json", "--terms", "--json"), list(fit.json = object$json), collect = from_json)$terms
    return(as.data.frame(terms))
  }
  labels <- make.unique(vapply(as.list(substitute(list(object, ...)))[-1], function(e) deparse(e)[1], ""))
  files <- sprintf("fit%d.json", seq_along(fits))
  inputs <- stats::setNames(lapply(fits, `[[`, "json"), files)
  if (all(vapply(fits, function(fit) identical(fit$data, object$data), NA))) {
    inputs$data.csv <- object$data
  }
  compared <- run(c("compare", names(inputs), "--json"), inputs, collect = from_json)
  for (note in compared$notes) {
    warning(note, call. = FALSE)
  }
  tests <- compared$tests
  if (is.null(tests)) {
    stop("no two of these fits have a likelihood-ratio test; AIC() compares those of the same rows", call. = FALSE)
  }
  data.frame(smaller = labels[match(tests$smaller, files)], larger = labels[match(tests$larger, files)],
             tests[c("df", "chisq", "chisq_mcse", "p", "p_chisq")])
}

predict.tci <- function(object, newdata = NULL, data = object$data, ...) {
  inputs <- list(fit.json = object$json, data.csv = data)
  inputs$newdata.csv <- newdata
  options <- list(new = if (!is.null(newdata)) "newdata.csv", ...)
  scored <- if (is.null(newdata)) data else newdata
  labels <- names(scored)[!vapply(scored, is.numeric, NA)]
  if (isTRUE(options$total) || !is.null(options$margins)) {
    options$format <- "csv"
    labels <- labels[loose(labels) %in% loose(c(options$by, names(options$margins), sub("=.*", "", options$margins)))]
  }
  run(c("predict", "fit.json", "data.csv"), inputs, options, function(lines) from_csv(lines, c(labels, "note")))
}

# Returns one of the columns of --residuals: a vector, or a data frame if there are several outcomes.
of_each_outcome <- function(object, column, ...) {
  table <- predict.tci(object, residuals = TRUE, ...)
  outcomes <- sub("[.]quantile_residual$", "", grep("[.]quantile_residual$", names(table), value = TRUE))
  stats::setNames(table[paste0(outcomes, ".", column)], outcomes)[, outcomes]
}

fitted.tci <- function(object, ...) of_each_outcome(object, "fitted", ...)

residuals.tci <- function(object, type = c("response", "quantile"), ...) {
  of_each_outcome(object, c(response = "residual", quantile = "quantile_residual")[[match.arg(type)]], ...)
}

reserve <- function(fit, data = fit$data, ...) {
  if (!inherits(fit, "tci")) {
    stop("reserve() takes a fit made by tci()", call. = FALSE)
  }
  run(c("reserve", "fit.json", "data.csv", "--csv=tables"), list(fit.json = fit$json, data.csv = data), list(...),
      function(lines) {
        files <- list.files("tables", full.names = TRUE)
        tables <- lapply(files, function(file) from_csv(read_utf8(file), c("outcome", "by", "id", "label")))
        stats::setNames(tables, sub("[.]csv$", "", basename(files)))
      })
}
