# Data frames -> coded columns, which Rust groups and sorts as it does a file's.

column_options <- c(
  "column", "columns", "group", "order_by", "weight", "name", "by", "context_column", "given",
  "lagged"
)

# Rust finds a data frame's columns by their labels alone, and to R a number is a place.
with_labels <- function(reading, labels) {
  for (option in intersect(column_options, names(Filter(is.numeric, reading)))) {
    if (!all(reading[[option]] %in% seq_along(labels))) {
      fail("`", option, "` must name columns, or number them from 1 to ", length(labels))
    }
    reading[[option]] <- labels[reading[[option]]]
  }
  reading
}

described_tables <- function(tables, reading, contexts) {
  ask_roles <- function(table) ask("roles", labels = names(table), reading = reading, threads = 1)
  roles <- lapply(tables, ask_roles)
  frames <- Map(described_table, tables, roles, MoreArgs = list(reading = reading))
  if (!is.null(contexts)) {
    frames <- with_contexts(frames, vapply(tables, nrow, 1), contexts)
  }
  input <- list(frames = unname(frames), levels = symbol_levels(tables, roles, reading))
  context <- roles[[1]]$context
  if (length(context) > 0 && is.null(reading[["context_order"]])) {
    input$reading <- list(context_order = levels_of(list(tables[[1]][[context]])))
  }
  input
}

described_table <- function(table, roles, reading) {
  column_at <- function(place) {
    column <- table[[place]]
    if (!is_symbols(column) || NCOL(column) > 1) {
      fail("the column '", names(table)[place], "' has several values in a cell; give it one")
    }
    column
  }
  columns <- vector("list", ncol(table))
  for (place in unique(c(roles$symbols, roles$others))) {
    columns[[place]] <- coded(on_one_clock(column_at(place), reading))
  }
  is_time <- function(column) inherits(column, c("Date", "POSIXt"))
  list(
    labels = names(table),
    columns = columns,
    order = if (length(roles$order) > 0) ranked(column_at(roles$order)),
    times = if (roles$wants_times) lapply(Filter(is_time, as.list(table)), as.numeric)
  )
}

# Typed values go by their ranks, so no digit is lost. Text is read as a file's would be.
ranked <- function(column) {
  if (is.character(column) || (is.factor(column) && !is.ordered(column))) {
    return(coded(column))
  }
  numbers <- as.numeric(column)
  values <- sort(unique(numbers))
  list(values = seq_along(values), codes = match(numbers, values))
}

with_contexts <- function(frames, heights, contexts) {
  if (length(contexts) != sum(heights)) {
    fail("`contexts` and the rows differ in number; give one context for each row")
  }
  owners <- factor(rep(seq_along(frames), heights), seq_along(frames))
  Map(function(frame, own) c(frame, list(contexts = coded(own))), frames, split(contexts, owners))
}

# The levels of the columns of symbols, where each cell is one symbol.
symbol_levels <- function(tables, roles, reading) {
  are_joined <- length(roles[[1]]$symbols) > 1 && !roles[[1]]$is_wide
  columns <- do.call(c, Map(function(table, own) as.list(table)[own$symbols], tables, roles))
  levels <- levels_of(columns)
  is_plain <- !are_joined && !isTRUE(reading[["pairs"]]) && length(levels) > 0
  if (is_plain && strings_are(columns[[1]], reading) != "Paths") levels
}
