# The one way into Rust, and the conditions that come back.

# Answers a question about the named arguments. Ctrl-C stops it.
ask <- function(question, arguments = list(), ...) {
  reply <- reply_to(question, in_utf8(c(arguments, list(...))))
  if (!isTRUE(getOption("ctmax.quiet"))) {
    for (note in reply[["notes"]]) {
      message(condition(paste0("ctmax: ", note, "\n"), c("ctmax_note", "message")))
    }
  }
  for (doubt in unique(reply[["warnings"]])) {
    warning(condition(doubt, c("ctmax_warning", "warning")))
  }
  if (!is.null(reply[["error"]])) {
    fail(reply[["error"]], kind = reply[["kind"]])
  }
  reply[["answer"]]
}

reply_to <- function(question, arguments) {
  job <- .Call(native_start, question, arguments)
  is_refusal <- is.list(job)
  if (is_refusal) {
    return(job)
  }
  on.exit(.Call(native_cancel, job))
  .Call(native_await, job)
}

condition <- function(message, classes) {
  structure(list(message = message, call = NULL), class = c(classes, "condition"))
}

fail <- function(..., kind = "usage") {
  stop(condition(paste0(...), c(paste0("ctmax_", kind, "_error"), "ctmax_error", "error")))
}

in_utf8 <- function(value) {
  if (is.character(value)) {
    return(utf8_text(value))
  }
  if (!is.list(value)) {
    return(value)
  }
  items <- lapply(unclass(value), in_utf8)
  if (!is.null(names(items))) {
    names(items) <- utf8_text(names(items))
  }
  items
}

utf8_text <- function(text) {
  # In the C locale, R would spell out the bytes of text that is UTF-8 already.
  if (length(text) > 0 && !l10n_info()[["MBCS"]] && !l10n_info()[["Latin-1"]]) {
    Encoding(text) <- ifelse(Encoding(text) == "unknown", "UTF-8", Encoding(text))
  }
  if (!all(validEnc(text)) || !all(validUTF8(text <- enc2utf8(text)))) {
    fail("some text is not valid in its encoding; convert it with iconv()", kind = "input")
  }
  text
}

# The calling function's named arguments, but for those that hold data.
settings <- function(except = NULL) {
  wanted <- setdiff(names(formals(sys.function(sys.parent()))), c("x", "...", except))
  given <- lapply(mget(wanted, parent.frame()), plain)
  if ("seed" %in% wanted && is.null(given[["seed"]])) {
    given[["seed"]] <- random_seed()
  }
  given
}

random_seed <- function() {
  sample.int(.Machine$integer.max, 1)
}

# A factor or a time as the text that a file would have.
plain <- function(value) {
  if (is.factor(value)) {
    as.character(value)
  } else if (inherits(value, "Date")) {
    format(value)
  } else if (inherits(value, "POSIXt")) {
    has_fractions <- any(as.numeric(value) %% 1 != 0, na.rm = TRUE)
    # R cuts a fraction off where it should round it.
    format(value + has_fractions * 5e-7, if (has_fractions) "%F %H:%M:%OS6" else "%F %T")
  } else {
    value
  }
}

# The methods' `...` is there for their generics, and would swallow a misspelt argument.
refuse_more <- function(...) {
  if (...length() > 0) {
    fail("unused argument `", c(...names(), "...")[1], "`; see the function's help")
  }
}

#' The limit on memory
#'
#' Work that would need over three quarters of the limit is refused, or for [fit()] and [score()]
#' taken in parts. The limit is the lowest of yours, the machine's and any that the system sets.
#'
#' @param bytes Your limit, or `NULL` for none.
#' @return The limit in force, in bytes.
#' @examples
#' set_memory_limit(2^30)
#' memory_limit()
#' set_memory_limit(NULL)
#' @export
memory_limit <- function() {
  ask("memory_limit", threads = 1)
}

#' @rdname memory_limit
#' @export
set_memory_limit <- function(bytes) {
  invisible(ask("memory_limit", set = TRUE, bytes = bytes, threads = 1))
}
