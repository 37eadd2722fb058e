#' How well a sequence is predicted
#'
#' Predicts each symbol from its past, by the mixture of all trees, which learns as it goes. The
#' mixture is held fixed if it is learnt from `train_on`, or a fixed `model` serves.
#'
#' @inheritParams fit
#' @inheritParams score
#' @param train How many symbols to learn from before any is scored, or below 1, what share.
#' @param train_on Other data to learn from, which the same options read.
#' @param per_sequence Whether to add `sequences`, with each one's loss and its worst step.
#' @param steps Whether to add `steps`, with each prediction.
#' @return A [result][results] with the mean `log_loss_bits`, and the numbers of `symbols` and
#'   `errors`.
#' @examples
#' long <- faithful$eruptions > 3
#' ct_predict(long, depth = 4, train = 0.5)
#' head(ct_predict(long[201:272], train_on = long[1:200], depth = 4, steps = TRUE)$steps)
#' @export
ct_predict <- function(x, ..., train = 0, train_on = NULL, model = NULL, per_sequence = FALSE,
                       steps = FALSE, depth = NULL, edges = NULL, prior = NULL, estimator = NULL,
                       threads = 0) {
  given <- given_data(x, ...)
  describe <- if (!is.null(model)) described_for_model else described
  if (!is.null(train_on)) {
    train_on <- described(list(train_on), given$reading)
    describe <- described_beside
  }
  answer <- ask("predict", settings(), input = describe(given$inputs, given$reading))
  answer$fields$steps <- if (steps) steps_table(answer$steps)
  as_result(answer, c("steps", "sequences"))
}

steps_table <- function(steps) {
  table <- data.frame(
    sequence = rep(steps$names, steps$lengths),
    sequence_position = steps$sequence_position,
    position = steps$position,
    symbol = as_factor(steps$symbol, steps$alphabet),
    predicted = as_factor(steps$predicted, steps$alphabet)
  )
  table$probabilities <- by_symbol(steps$probabilities, steps$alphabet)
  table
}

#' One-pass against two-pass coding
#'
#' The data's code length under context-tree weighting, under the best tree, and under simpler
#' models.
#'
#' @inheritParams fit
#' @param max_leaves Adds the best tree with at most so many leaves.
#' @param source The true [model][ctmax_model], if it is known. Each method then has a redundancy.
#' @return A [result][results] with a row of `methods` for each.
#' @examples
#' compare(faithful$eruptions > 3, depth = 4)
#' @export
compare <- function(x, ..., max_leaves = NULL, source = NULL, depth = NULL, edges = NULL,
                    prior = NULL, estimator = NULL, threads = 0) {
  as_result(ask("compare", settings(), input = input_of(x, ...)), "methods")
}

#' Which contexts behave alike
#'
#' The most probable ways to part some contexts into cells that each have one distribution.
#'
#' @inheritParams fit
#' @param class_ 1 allows any cells, and 2 only intervals of the contexts in order.
#' @param contexts A context for each symbol, or for each row of a data frame.
#' @param context_column A table's column of contexts instead.
#' @param context_order The contexts in order. The default is a factor's levels, or else sorted.
#' @param n The number of partitions to list.
#' @param recent_first Whether pasts are ordered by their most recent symbol first.
#' @param depth Without given contexts, they are the last so many symbols.
#' @return A [result][results] with the best `models`.
#' @examples
#' partition(ToothGrowth$len > 15, contexts = ToothGrowth$dose, class_ = 2)
#' @export
partition <- function(x, ..., class_ = 1, contexts = NULL, context_column = NULL,
                      context_order = NULL, n = 5, recent_first = FALSE, depth = NULL,
                      edges = NULL, estimator = NULL, threads = 0) {
  given <- given_data(x, ...)
  given$reading$context_column <- context_column
  given$reading$context_order <- plain(context_order)
  if (is.null(context_order)) {
    given$reading$context_order <- levels_of(list(contexts))
  }
  input <- described(given$inputs, given$reading, plain(contexts))
  as_result(ask("partition", settings(except = "contexts"), input = input), "models")
}

#' A sparse tree for a large alphabet
#'
#' A greedy tree in which each node has branches for a few symbols, and one for all the others.
#'
#' @inheritParams fit
#' @param alphabet_size The number of possible symbols, if some did not occur.
#' @return A [result][results] with the `tree`. In the session that made it, `predict()` gives each
#'   named symbol's probability after a `past`.
#' @examples
#' words <- rep(c("the", "cat", "sat", "on", "the", "mat"), 40)
#' tree <- sparse(words, depth = 2)
#' predict(tree, past = c("on", "the"))
#' @export
sparse <- function(x, ..., alphabet_size = NULL, depth = NULL, edges = NULL, threads = 0) {
  given <- given_data(x, ...)
  input <- described(given$inputs, c(given$reading, large_alphabet = TRUE))
  answer <- ask("sparse", settings(), input = input)
  tree <- as_result(answer, "tree", "ctmax_sparse")
  structure(tree, native = answer$native, alphabet = answer$alphabet)
}

#' @export
predict.ctmax_sparse <- function(object, past = NULL, ...) {
  refuse_more(...)
  tree <- list(native = attr(object, "native"))
  chances <- ask("sparse_next", object = tree, past = plain(past), threads = 1)
  stats::setNames(chances, attr(object, "alphabet"))
}
