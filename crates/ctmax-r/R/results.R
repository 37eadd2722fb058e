#' Results
#'
#' A result is a list of the fields in the `ctmax` command's JSON, and it prints as the command's
#' text. A field that lists records is a data frame, in which a record's own lists are list columns.
#' A result survives `saveRDS()`, and [to_json()] and its like write it to files.
#'
#' @param x A result.
#' @param ... Not used.
#' @return `as.data.frame()` gives the result's main table, or else one row of its plain fields.
#' @examples
#' result <- compare(faithful$eruptions > 3, depth = 4)
#' result$methods$ideal_bits
#' as.data.frame(result)
#' @name results
NULL

# The main table is the first of `tables` that the result has.
as_result <- function(answer, tables = NULL, class = NULL) {
  fields <- answer$fields
  table <- utils::head(intersect(tables, names(fields)), 1)
  structure(fields, files = answer$files, table = table, class = c(class, "ctmax_result"))
}

#' @rdname results
#' @export
print.ctmax_result <- function(x, ...) {
  cat(file_text(x, "text"))
  invisible(x)
}

#' @rdname results
#' @export
as.data.frame.ctmax_result <- function(x, ...) {
  if (length(attr(x, "table")) > 0) {
    return(x[[attr(x, "table")]])
  }
  list2DF(Filter(function(field) is.atomic(field) && length(field) == 1, c(unclass(x))))
}

# What a file of this format would hold.
file_text <- function(x, format, rows = NULL) {
  is_model <- inherits(x, "ctmax_model")
  if (is_model && format %in% c("svg", "dot")) {
    return(ask("draw", model = x, format = format, rows = rows, threads = 1))
  }
  files <- if (is_model) list(json = x$native) else attr(x, "files")
  if (is.null(files[[format]])) {
    fail("`x` cannot be written as ", toupper(format), "; see ?to_json for what can")
  }
  text <- rawToChar(ask("bytes", x = list(native = files[[format]]), threads = 1))
  `Encoding<-`(text, "UTF-8")
}

# Text or bytes go to `file` if there is one, and are then returned invisibly.
delivered <- function(contents, file) {
  if (is.null(file)) {
    return(contents)
  }
  if (inherits(file, "ctmax_file")) {
    file <- file$paths
  }
  if (!is.character(file) || length(file) != 1 || is.na(file)) {
    fail("`file` must be one path")
  }
  refuse <- function(cause) fail("cannot write `file`: ", conditionMessage(cause), kind = "io")
  bytes <- if (is.raw(contents)) contents else charToRaw(contents)
  tryCatch(writeBin(bytes, file), warning = refuse)
  invisible(contents)
}

#' Documents, pictures and tables
#'
#' Each gives what the `ctmax` command writes to such a file. `from_json()` reads a model document.
#'
#' | Function | It takes |
#' |---|---|
#' | `to_json()` | a model, a list of models, or any result |
#' | `to_svg()` | a model, or what `contrast`, `ct_influence`, `segment`, `ct_scan`, `sparse` give |
#' | `to_dot()` | a model, for Graphviz |
#' | `to_csv()` | the result of `forecast`, `fill`, `ct_influence`, `segment` or `ct_scan` |
#' | `to_bed()`, `to_bedgraph()` | the result of `segment` or `ct_scan` |
#'
#' @param x A [model][ctmax_model] or a [result][results].
#' @param file A path to write to.
#' @param rows About how many rows of a model to draw. The lighter branches are folded to fit.
#' @param document A model document: a [ct_file()], a string or a raw vector.
#' @return A string, which is invisible if it went to `file`. `from_json()` returns a model.
#' @examples
#' path <- tempfile(fileext = ".json")
#' to_json(fit(faithful$eruptions > 3, depth = 4), path)
#' model <- from_json(ct_file(path))
#' to_svg(model, tempfile(fileext = ".svg"))
#' cat(to_dot(model))
#'
#' found <- segment(Nile, bins = 2, depth = 0)
#' cat(to_csv(found), to_bed(found))
#' to_bedgraph(found, tempfile())
#' @export
to_json <- function(x, file = NULL) {
  delivered(file_text(x, "json"), file)
}

#' @rdname to_json
#' @export
from_json <- function(document) {
  as_model(ask("from_json", document = document, threads = 1))
}

#' @rdname to_json
#' @export
to_svg <- function(x, file = NULL, rows = NULL) {
  delivered(file_text(x, "svg", rows), file)
}

#' @rdname to_json
#' @export
to_dot <- function(x, file = NULL, rows = NULL) {
  delivered(file_text(x, "dot", rows), file)
}

#' @rdname to_json
#' @export
to_csv <- function(x, file = NULL) {
  delivered(file_text(x, "csv"), file)
}

#' @rdname to_json
#' @export
to_bed <- function(x, file = NULL) {
  delivered(file_text(x, "bed"), file)
}

#' @rdname to_json
#' @export
to_bedgraph <- function(x, file = NULL) {
  delivered(file_text(x, "bedgraph"), file)
}
