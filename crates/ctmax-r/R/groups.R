described_groups <- function(given, by) {
  if (is.null(by)) {
    described_apart(given)
  } else if (length(by) == 1 && have_columns(parts_of(given$inputs))) {
    described(given$inputs, c(given$reading, by = plain(by)))
  } else {
    c(described(given$inputs, given$reading), list(labels = plain(by)))
  }
}

# The groups are the inputs, or the items of the one list.
described_apart <- function(given) {
  groups <- given$inputs
  if (length(groups) == 1 && is_plain_list(groups[[1]])) {
    groups <- unclass(groups[[1]])
  }
  if (is.null(names(groups)) && are_all(groups, inherits, "ctmax_file")) {
    return(described(groups, given$reading))
  }
  unnamed <- if (is.null(names(groups))) seq_along(groups) else which(names(groups) %in% c("", NA))
  names(groups)[unnamed] <- unnamed
  list(
    groups = lapply(groups, function(group) described(list(group), given$reading)),
    pooled = if (!is.null(given$reading[["bins"]])) described(unname(groups), given$reading)
  )
}

#' Classify sequences
#'
#' Learns a mixture of trees for each class, and gives each `new` sequence its class and posteriors.
#' Without any, it cross-validates.
#'
#' @inheritParams fit
#' @param x The groups: several inputs, a list of them, or one input that `by` divides.
#' @param by A table's column of groups, or a vector with a group for each sequence.
#' @param new The data to classify, which the same options read.
#' @param folds The number of folds to cross-validate with.
#' @param seed The seed of the folds. With `NULL` it comes from R's generator.
#' @return A [result][results]. With `new` it has their `sequences`, and otherwise the `accuracy`
#'   and a `confusion` matrix.
#' @examples
#' groups <- list(slow = strrep("aab", 50), quick = strrep("ab", 50))
#' classify(groups, new = "abaabaab", depth = 2)
#' @export
classify <- function(x, ..., by = NULL, new = NULL, folds = 5, seed = 0, depth = NULL, edges = NULL,
                     prior = NULL, estimator = NULL, threads = 0) {
  given <- given_data(x, ...)
  if (!is.null(new)) {
    new <- described_beside(list(new), given$reading[names(given$reading) != "weight"])
    new$weights <- NULL
  }
  answer <- ask("classify", settings(except = "by"), input = described_groups(given, by))
  if (is.null(new)) {
    classes <- answer$fields$classes
    confusion <- do.call(rbind, answer$fields$confusion)
    answer$fields$confusion <- `dimnames<-`(confusion, list(true = classes, predicted = classes))
  }
  as_result(answer, "sequences")
}

#' Where groups differ
#'
#' Whether groups of sequences differ, and after which contexts. A `by` column may change along a
#' sequence.
#'
#' @inheritParams classify
#' @return A [result][results] with the `log2_bayes_factor` for a difference, and the `leaves` in
#'   which one is most probable.
#' @examples
#' contrast(list(slow = strrep("aab", 50), quick = strrep("ab", 50)), depth = 1)
#' @export
contrast <- function(x, ..., by = NULL, depth = NULL, edges = NULL, prior = NULL, estimator = NULL,
                     threads = 0) {
  input <- described_groups(given_data(x, ...), by)
  as_result(ask("contrast", settings(except = "by"), input = input), "leaves")
}

#' Whether other series help to predict one
#'
#' Weighs trees that also split on other columns against those that do not. Helping to predict is
#' not causing.
#'
#' @inheritParams fit
#' @param given The columns whose present value may matter.
#' @param lagged The columns whose past may matter.
#' @param lags How far back in those to look. The default is the depth, or at most 8.
#' @param pairs Weighs every ordered pair of these columns instead. `TRUE` takes the sequences, or
#'   else all of a table's columns.
#' @return A [result][results] with `columns` or `pairs`. Each has the `probability` that it matters
#'   and the `bits_saved` a symbol.
#' @examples
#' set.seed(1)
#' door <- rbinom(500, 1, 0.3)
#' house <- data.frame(door, light = c(0, door[-500]), rain = rbinom(500, 1, 0.5))
#' ct_influence(house, column = "light", lagged = c("door", "rain"), depth = 2)
#' as.data.frame(ct_influence(house, pairs = TRUE, depth = 2))
#' @export
ct_influence <- function(x, ..., given = NULL, lagged = NULL, lags = NULL, pairs = FALSE,
                         depth = NULL, edges = NULL, prior = NULL, estimator = NULL, threads = 0) {
  is_paired <- !isFALSE(pairs) && !is.null(pairs)
  if (is_paired && length(c(given, lagged)) > 0) {
    fail("`pairs` takes each of its series in turn; drop `given` and `lagged`")
  }
  data <- given_data(x, ...)
  data$reading$given <- plain(given)
  data$reading$lagged <- plain(if (is_paired && !isTRUE(pairs)) pairs else lagged)
  data$reading$pairs <- if (is_paired) TRUE
  input <- described(data$inputs, data$reading)
  answer <- ask("influence", settings(), input = input, is_paired = is_paired)
  as_result(answer, c("columns", "pairs"))
}
