# Every call of the program has a folder of its own, which holds its inputs and is then removed.
# A fit therefore refers to no file, and can be saved with saveRDS().

program <- function() {
  path <- Sys.which(path.expand(getOption("tci.program", "tci")))
  if (!nzchar(path)) {
    stop("the tci program was not found; put it on the PATH, or set options(tci.program = \"/path/to/tci\")",
         call. = FALSE)
  }
  file.path(normalizePath(dirname(path)), basename(path))
}

# Turns list(reml = TRUE, set = list(cutoff = 2019)) into --reml --set=cutoff=2019.
as_flags <- function(options) {
  if (length(options) > 0 && (is.null(names(options)) || !all(nzchar(names(options))))) {
    stop("further arguments need the names of tci's flags, as in seed = 2", call. = FALSE)
  }
  flags <- Map(function(flag, value) {
    if (is.null(value) || isFALSE(value)) {
      return(NULL)
    }
    if (isTRUE(value)) {
      return(flag)
    }
    text <- vapply(as.list(value), function(x) paste(as_text(x), collapse = ","), "")
    paste0(flag, "=", if (!is.null(names(value))) paste0(names(value), "="), text)
  }, sprintf("--%s", chartr("_", "-", names(options))), options)
  unlist(flags, use.names = FALSE)
}

write_utf8 <- function(lines, path) writeLines(enc2utf8(lines), path, useBytes = TRUE)

read_utf8 <- function(path) readLines(path, encoding = "UTF-8", warn = FALSE)

# Rewrites data.csv:8 as row 7 of data. A row takes further lines if its text holds line ends.
by_row <- function(said, inputs) {
  for (file in names(Filter(is.data.frame, inputs))) {
    name <- sub("[.]csv$", "", file)
    places <- gregexpr(sprintf("\\b%s[.]csv:\\K\\d+", name), said, perl = TRUE)
    if (any(unlist(places) > 0)) {
      ends <- cumsum(1 + nchar(gsub("[^\n]", "", gsub("\r\n?", "\n", as_csv(inputs[[file]])))))
      row_at <- function(line) findInterval(as.numeric(line) - 1, ends)
      regmatches(said, places) <- lapply(regmatches(said, places), row_at)
      said <- gsub(sprintf("\\b%s[.]csv:(\\d+)", name), paste("row \\1 of", name), said)
    }
    said <- gsub(sprintf("\\b%s[.]csv", name), name, said)
  }
  said
}

# Gives what the program said as R's warnings and, if it failed, an error.
relay <- function(said, status) {
  not_converged <- 3 # the results are still written
  failed <- !status %in% c(0, not_converged)
  messages <- vapply(split(said, cumsum(!startsWith(said, " "))), paste, "", collapse = "\n")
  is_warning <- !failed | startsWith(messages, "warning: ")
  messages <- sub("^(warning|tci): ", "", messages)
  for (message in messages[is_warning]) {
    warning(message, call. = FALSE)
  }
  if (failed) {
    reason <- if (all(is_warning)) paste("tci ended with status", status) else messages[!is_warning]
    stop(paste(reason, collapse = "\n"), call. = FALSE)
  }
}

# Runs tci on the inputs, which are texts or data frames under their file names, and returns what
# collect() makes of the lines that it printed. Its warnings and errors become R's.
run <- function(arguments, inputs, options = list(), collect = identity) {
  command <- program()
  arguments <- c(arguments, as_flags(options))
  force(inputs)
  folder <- tempfile("tci")
  dir.create(folder)
  home <- setwd(folder)
  on.exit({
    setwd(home)
    unlink(folder, recursive = TRUE)
  })
  for (name in names(inputs)) {
    write_utf8(if (is.data.frame(inputs[[name]])) as_csv(inputs[[name]]) else inputs[[name]], name)
  }
  if (any(vapply(inputs, is.data.frame, NA))) {
    arguments <- c(arguments, "--decimal=point")
  }
  status <- suppressWarnings(system2(command, shQuote(arguments), stdout = ".out", stderr = ".err"))
  relay(by_row(read_utf8(".err"), inputs), status)
  collect(read_utf8(".out"))
}

from_json <- function(lines) jsonlite::fromJSON(paste(lines, collapse = "\n"))

# Reads a table that tci wrote. The columns of labels stay text, so that the ID 007 is not 7.
from_csv <- function(lines, labels) {
  table <- utils::read.csv(text = lines, colClasses = "character", check.names = FALSE, na.strings = "",
                           encoding = "UTF-8")
  table[] <- Map(function(cells, is_label) {
    # An apostrophe keeps a spreadsheet from running a cell as a formula.
    cells <- gsub("(^|[;\t\r\n])'([ \"]*[-=+@])", "\\1\\2", cells)
    if (is_label) cells else utils::type.convert(cells, as.is = TRUE)
  }, table, loose(names(table)) %in% loose(labels))
  table
}
