# R's values -> the description of an input, which `src/rust/input.rs` reads.

#' Files as input
#'
#' A string is never a file's name, so files are marked with this. They may be FASTA, GenBank,
#' tables, workbooks, event logs or text, compressed or not.
#'
#' @param path The files' paths.
#' @return An object that any function takes as its data, or as a model's document.
#' @examples
#' path <- tempfile(fileext = ".fa")
#' writeLines(c(">one", strrep("ACGGT", 30)), path)
#' fit(ct_file(path), depth = 2)
#' @export
ct_file <- function(path) {
  if (!is.character(path) || length(path) == 0 || anyNA(path)) {
    fail("`path` must be one or more paths, with no NA")
  }
  structure(list(paths = path.expand(path)), class = "ctmax_file")
}

#' @export
print.ctmax_file <- function(x, ...) {
  cat(paste0("<ct_file: ", x$paths, ">\n"), sep = "")
  invisible(x)
}

# Parts a function's `x` and `...` into its `inputs` and its `reading` options.
given_data <- function(x, ...) {
  more <- list(...)
  is_option <- if (is.null(names(more))) logical(length(more)) else nzchar(names(more))
  reading <- more[is_option]
  known <- ask("reading_options", threads = 1)
  if (length(unknown <- setdiff(names(reading), known)) > 0) {
    fail(
      "unknown argument `", unknown[1], "`; besides this function's own, there are ",
      paste(known, collapse = ", ")
    )
  }
  reading <- lapply(Filter(Negate(is.null), reading), plain)
  if (is.list(reading[["where"]]) || !is.null(names(reading[["where"]]))) {
    reading[["where"]] <- conditions(reading[["where"]])
  }
  list(inputs = c(list(x), unname(more[!is_option])), reading = reading)
}

# `kept` has the values to keep in each column.
conditions <- function(kept) {
  if (is.null(names(kept))) {
    return(unlist(kept))
  }
  one <- function(column, values) {
    values <- plain(values)
    text <- if (is.numeric(values)) formatC(values, digits = 15, format = "fg") else values
    paste0(column, "=", ifelse(is.na(values), "", trimws(text)))
  }
  unlist(Map(one, names(kept), kept), use.names = FALSE)
}

input_of <- function(x, ...) {
  given <- given_data(x, ...)
  described(given$inputs, given$reading)
}

is_plain_list <- function(value) {
  is.list(value) && !inherits(value, c("data.frame", "POSIXlt", "ctmax_file", "ctmax_counts"))
}

# One item for each file, table, matrix or vector.
parts_of <- function(inputs) {
  listed <- function(input) if (is_plain_list(input)) unclass(input) else list(input)
  do.call(c, lapply(inputs, listed))
}

# There may be a great many parts, and the first mostly settles it.
are_all <- function(parts, is_sort, ...) {
  length(parts) > 0 && is_sort(parts[[1]], ...) && all(vapply(parts, is_sort, logical(1), ...))
}

is_table <- function(value) {
  is.data.frame(value) && !inherits(value, "stslist")
}

# Whether the options for tables apply to these parts.
have_columns <- function(parts) {
  are_all(parts, is_table) || are_all(parts, inherits, "ctmax_file") ||
    are_all(parts, function(part) is.raw(part) || (is.character(part) && length(part) == 1))
}

described <- function(inputs, reading, contexts = NULL) {
  parts <- parts_of(inputs)
  if (are_all(parts, is.matrix) && any(c("column", "columns") %in% names(reading))) {
    parts <- lapply(parts, as.data.frame)
  }
  if (are_all(parts, is_table)) {
    reading <- with_labels(reading, names(parts[[1]]))
  }
  weights <- NULL
  if (!have_columns(parts) && !is.character(reading[["weight"]])) {
    weights <- reading[["weight"]]
    reading[["weight"]] <- NULL
  }
  input <- described_parts(parts, reading, contexts)
  if (!is.null(weights)) {
    input$weights <- if (!isFALSE(weights)) as.numeric(weights)
  }
  if (any(c("alphabet", "bins", "tick") %in% names(reading))) {
    input$levels <- NULL
  }
  input$reading <- c(reading, input[["reading"]])
  input
}

described_parts <- function(parts, reading, contexts) {
  if (are_all(parts, is_table)) {
    return(described_tables(parts, reading, contexts))
  }
  if (length(parts) == 1 && inherits(parts[[1]], "stslist")) {
    return(c(described_stslist(parts[[1]]), list(contexts = contexts)))
  }
  if (are_all(parts, is_symbols)) {
    return(described_vectors(parts, reading, contexts))
  }
  if (!is.null(contexts)) {
    fail("`contexts` goes with vectors and data frames; for a file, give `context_column`")
  }
  described_whole(parts, reading)
}

# The inputs that Rust takes as they are.
described_whole <- function(parts, reading) {
  if (are_all(parts, inherits, "ctmax_file")) {
    list(paths = unlist(lapply(parts, `[[`, "paths"), use.names = FALSE))
  } else if (are_all(parts, is.raw)) {
    list(contents = parts)
  } else if (length(parts) == 1 && inherits(parts[[1]], "ctmax_counts")) {
    if (length(reading) > 0) {
      fail("`", names(reading)[1], "` applies when data is read; pass it to count()")
    }
    list(counts = parts[[1]])
  } else {
    sorts <- unique(vapply(parts, function(part) class(part)[1], ""))
    fail(
      "`x` has ", if (length(sorts) > 0) paste(sorts, collapse = " and ") else "no data",
      "; give vectors, matrices, data frames, an stslist or ct_file(), and one sort at a time"
    )
  }
}

# Data beside other data, or beside a model. The options for a table may then be the other's alone.
described_beside <- function(inputs, reading) {
  if (!have_columns(parts_of(inputs))) {
    reading <- reading[names(reading) %in% c("as_", "past", "split", "bins", "tick", "alphabet")]
  }
  described(inputs, reading)
}

# Data for a model. Strings that would pass for whole sequences may be known to it as labels.
described_for_model <- function(inputs, reading) {
  input <- described_beside(inputs, reading)
  parts <- parts_of(inputs)
  is_text <- function(part) is.character(part) && is.null(dim(part))
  if (are_all(parts, is_text) && (is.null(input[["codes"]]) || sum(lengths(parts)) == 0)) {
    strings <- unlist(parts, use.names = FALSE)
    input$line <- if (length(strings) <= 1) c(strings, "")[1]
    input$as_labels <- c(
      coded(strings),
      list(lengths = lengths(parts), names = names(parts), reading = list(past = reading[["past"]]))
    )
  }
  input
}
