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
    text <- vapply(as.list(value), as_text, "")
    paste0(flag, "=", if (!is.null(names(value))) paste0(names(value), "="), text)
  }, sprintf("--%s", chartr("_", "-", names(options))), options)
  unlist(flags, use.names = FALSE)
}

write_utf8 <- function(lines, path) writeLines(enc2utf8(lines), path, useBytes = TRUE)

read_utf8 <- function(path) readLines(path, encoding = "UTF-8", warn = FALSE)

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
  said <- read_utf8(".err")
  not_converged <- 3 # the results are still written
  if (!status %in% c(0, not_converged)) {
    stop(if (length(said) > 0) paste(said, collapse = "\n") else paste("tci ended with status", status), call. = FALSE)
  }
  for (lines in split(said, cumsum(!startsWith(said, " ")))) {
    warning(sub("^(warning|tci): ", "", paste(lines, collapse = "\n")), call. = FALSE)
  }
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
