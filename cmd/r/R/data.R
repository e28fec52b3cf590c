# A data frame reaches tci as CSV. What CSV cannot say, such as the order of a factor's levels, is
# added to the model as declarations.

# Writes numbers so that they read back exactly, and dates as 2019-12-31. A missing value stays NA.
as_text <- function(x) {
  if (inherits(x, c("Date", "POSIXt"))) {
    return(format(x, "%Y-%m-%d"))
  }
  if (inherits(x, "difftime")) {
    x <- as.numeric(x, units = "days")
  }
  if (!is.double(x) || inherits(x, "integer64")) {
    return(enc2utf8(as.character(x)))
  }
  text <- rep(NA_character_, length(x))
  known <- as.numeric(x[!is.na(x)])
  short <- sprintf("%.15g", known)
  text[!is.na(x)] <- ifelse(as.numeric(short) == known & abs(known) < 1e15, short, sprintf("%.17g", known))
  text
}

as_csv <- function(data) {
  quoted <- function(text) paste0("\"", gsub("\"", "\"\"", text, fixed = TRUE), "\"")
  data <- data[vapply(data, function(x) (is.atomic(x) || inherits(x, "POSIXlt")) && NCOL(x) == 1, NA)]
  columns <- lapply(data, function(x) {
    text <- as_text(x)
    ifelse(is.na(text), "NA", if (is.factor(x) || is.character(x)) quoted(text) else text)
  })
  c(paste(quoted(names(data)), collapse = ","), do.call(paste, c(unname(columns), sep = ",")))
}

# A model finds a column without regard to letter case, spaces, hyphens and underscores.
loose <- function(names) gsub("[-_ ]", "", tolower(names))

# Returns the names that a model uses and neither declares nor defines, and whether each only ever
# groups rows.
open_names <- function(model) {
  pattern <- "#[^\n]*|([\"'`])(\\\\.|(?!\\1).)*\\1|[\\p{L}_][\\p{L}\\p{N}_.]*|->|\\S"
  tokens <- regmatches(model, gregexpr(pattern, model, perl = TRUE))[[1]]
  tokens <- tokens[!startsWith(tokens, "#")]
  before <- c("", tokens)[seq_along(tokens)]
  after <- c(tokens[-1], "")
  latest <- function(marked) pmax(1, cummax(seq_along(tokens) * marked))
  depth <- cumsum((tokens == "{") - (tokens == "}"))
  in_data <- depth == 1 & before[latest(tokens == "{" & depth == 1)] == "data"
  settled <- in_data & after %in% c(",", ":") & before != ":" | before %in% c("let", "const", "terms", "latent")

  counted <- before == "(" & grepl("^count$|.[.].", c("", before)[seq_along(tokens)])
  groups <- before %in% c("by", "|", "->") | after == "->" | counted
  groups <- groups[latest(!tokens %in% c(":", "/") & !before %in% c(":", "/"))] # a:b groups if a does
  names <- gsub("\\\\(.)", "\\1", sub("^`(.*)`$", "\\1", tokens))
  open <- grepl("^[\\p{L}_`]", tokens, perl = TRUE) & !names %in% names[settled]
  vapply(split(groups[open], names[open]), all, NA)
}

check_levels <- function(name, levels) {
  missing <- c("", ".", "NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "Null", "(null)", "\\N",
               "NaN", "nan", "NaT", "#NV", "#N/D", "#N/B", "#\u041d/\u0414")
  lost <- levels[is.na(levels) | trimws(levels) %in% missing | duplicated(trimws(levels))]
  if (length(lost) > 0) {
    stop(sprintf("column %s: tci would take the level \"%s\" for a missing value or another level; %s",
                 name, lost[1], "rename it, or make it NA"), call. = FALSE)
  }
}

factor_type <- function(levels) {
  most_columns <- 2000 # of a predictor
  if (!length(levels) %in% seq_len(most_columns)) {
    return("factor")
  }
  sprintf("factor(%s)", paste0("\"", gsub("([\"\\\\])", "\\\\\\1", trimws(levels)), "\"", collapse = ", "))
}

text_type <- function(name, x, only_groups) {
  levels <- levels(factor(x, exclude = if (anyNA(levels(x))) NULL else NA))
  check_levels(name, levels)
  are_dates <- is.character(x) && all(grepl("^\\d{4}-\\d\\d-\\d\\d", levels))
  if (!only_groups && !are_dates) factor_type(levels)
}

# Returns the type to declare for a column, or NULL where tci infers the same.
declared_type <- function(name, x, only_groups) {
  if (is.numeric(x)) {
    like_dates <- any(x >= 19000101 & x <= 20991231, na.rm = TRUE)
    return(if (like_dates && !only_groups) "number")
  }
  if (is.factor(x) || is.character(x)) text_type(name, x, only_groups)
}

# The declarations follow the model, so that its lines keep their numbers.
with_declarations <- function(model, data) {
  open <- open_names(model)
  lines <- lapply(names(open), function(name) {
    column <- c(which(names(data) == name), which(loose(names(data)) == loose(name)))
    type <- if (length(column) > 0) declared_type(name, data[[column[1]]], open[[name]])
    sprintf("data { `%s`: %s }", gsub("([`\\\\])", "\\\\\\1", name), type)
  })
  c(model, unlist(lines))
}
