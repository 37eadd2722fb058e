# Vectors, matrices and TraMineR's sequences -> the description of an input.

# Rust judges strings by the first so many.
sample_size <- 1000

is_symbols <- function(value) {
  is.character(value) || is.integer(value) || is.double(value) || is.logical(value) ||
    inherits(value, c("factor", "POSIXlt"))
}

# A vector's distinct `values`, and the `codes` of its elements among them.
coded <- function(vector) {
  if (is.factor(vector)) {
    return(list(values = levels(vector), codes = vector))
  }
  if (inherits(vector, "POSIXlt")) {
    vector <- as.POSIXct(vector)
  }
  bare <- as.vector(unclass(vector))
  is_first <- !duplicated(bare)
  values <- if (inherits(vector, c("Date", "POSIXct"))) vector[is_first] else bare[is_first]
  list(values = plain(values), codes = match(bare, bare[is_first]))
}

# With `tick`, times are measured, and a clock that changes in summer would mislead.
on_one_clock <- function(vector, reading) {
  if (inherits(vector, "POSIXt") && !is.null(reading[["tick"]])) {
    vector <- .POSIXct(as.numeric(vector), tz = "UTC")
  }
  vector
}

# The levels of factors, if all of `vectors` are.
levels_of <- function(vectors) {
  if (are_all(vectors, is.factor)) {
    setdiff(unlist(lapply(vectors, levels)), c(NA, ""))
  }
}

# "Labels", "Sequences" or "Paths".
strings_are <- function(strings, reading) {
  sample <- as.character(utils::head(strings, sample_size))
  bearing <- reading[names(reading) %in% c("as_", "split")]
  ask("strings", sample = sample[!is.na(sample)], reading = bearing, threads = 1)
}

# A matrix's sequences. A single column is one, and not many of one symbol.
sequences_in <- function(part) {
  if (length(dim(part)) > 2) {
    fail("`x` has more than two dimensions; give a matrix with a sequence in each row")
  }
  if (!is.matrix(part) || ncol(part) == 1) {
    return(list(part))
  }
  rows <- if (stats::is.ts(part)) t(unclass(part)) else part
  stats::setNames(split(as.vector(rows), row(rows)), rownames(rows))
}

# All the vectors end to end. Only vectors of one sort join as they are.
joined <- function(vectors) {
  if (length(vectors) == 1) {
    vectors[[1]]
  } else if (are_all(vectors, is.factor) || !any(vapply(vectors, is.object, logical(1)))) {
    unlist(vectors, use.names = FALSE)
  } else {
    unlist(lapply(vectors, plain), use.names = FALSE)
  }
}

described_vectors <- function(parts, reading, contexts) {
  if (any(lengths(lapply(parts, dim)) > 1)) {
    parts <- do.call(c, lapply(parts, sequences_in))
  }
  if (!is.null(reading[["tick"]])) {
    parts <- lapply(parts, on_one_clock, reading)
  }
  are_strings <- all(lengths(parts) == 1) && are_all(parts, is.character)
  if (are_strings && is.null(contexts)) {
    return(described_strings(unlist(parts)))
  }
  if (are_strings) {
    parts <- lapply(parts, function(part) strsplit(gsub("\\s", "", part), "")[[1]])
  }
  described_elements(parts, reading, contexts)
}

described_elements <- function(parts, reading, contexts) {
  elements <- joined(parts)
  are_text <- is.null(contexts) && (is.character(elements) || is.factor(elements))
  sort <- if (are_text) strings_are(elements, reading) else "Labels"
  own_names <- if (length(parts) == 1) names(parts[[1]])
  if (sort == "Paths") {
    frame <- list(labels = "path", columns = list(coded(elements)))
    list(frames = list(frame), names = own_names)
  } else if (sort == "Sequences" && (is.character(elements) || !is.null(reading[["as_"]]))) {
    described_strings(stats::setNames(as.character(elements), own_names))
  } else {
    details <- list(lengths = lengths(parts), names = names(parts), contexts = contexts)
    c(coded(elements), details, list(levels = levels_of(parts)))
  }
}

# Strings that are each a whole sequence.
described_strings <- function(strings) {
  strings <- strings[!strings %in% c(NA, "")]
  list(contents = unname(strings), names = names(strings))
}

# TraMineR pads a short sequence with its void code. Its missing code is no state, and so is `NA`.
described_stslist <- function(sequences) {
  alphabet <- as.character(attr(sequences, "alphabet"))
  cells <- unlist(lapply(unclass(sequences), as.character), use.names = FALSE)
  cells <- t(matrix(cells, nrow = nrow(sequences)))
  is_kept <- matrix(!cells %in% attr(sequences, "void"), nrow = nrow(cells))
  list(
    values = alphabet,
    codes = match(cells[is_kept], alphabet),
    lengths = colSums(is_kept),
    levels = alphabet,
    names = as.character(attr(sequences, "row.names")),
    weights = attr(sequences, "weights")
  )
}

# A time series as a table, so that results name their positions by its times.
with_times <- function(given) {
  series <- given$inputs[[1]]
  if (length(given$inputs) == 1 && stats::is.ts(series) && NCOL(series) == 1) {
    times <- round(as.vector(stats::time(series)), 4)
    given$inputs <- list(data.frame(time = times, value = as.vector(series)))
    given$reading <- c(given$reading, column = "value", name = "time")
  }
  given
}
