#' What comes next in open sequences
#'
#' Forecasts under a `model`, or under the back-off tree that is fitted to `train_on`. It never
#' takes its input as ended.
#'
#' @inheritParams fit
#' @inheritParams score
#' @param train_on Data to fit a model to, which the same options read. If it has several sequences,
#'   `edges` defaults to `"both"`.
#' @param top How many of the likeliest symbols to list.
#' @param ahead Adds `ahead`: the symbol so many steps on.
#' @param until Adds `first`: the chance that each of these symbols comes first, or that the
#'   sequence ends without them.
#' @param seed The seed of whatever is drawn. With `NULL` it comes from R's generator.
#' @return A [result][results]. Its `sequences` have their `next` symbols, and `symbols_left` if the
#'   model has ends. `as.data.frame()` has a row for each sequence, `question` and `symbol`.
#' @examples
#' finished <- rep(list(c("ad", "shop", "pay"), c("mail", "shop")), 50)
#' outlook <- forecast(list(ann = "ad", bo = c("mail", "shop")), train_on = finished, until = "pay")
#' outlook
#' as.data.frame(outlook)
#' @export
forecast <- function(x, ..., model = NULL, train_on = NULL, top = 3, ahead = NULL, until = NULL,
                     seed = 0, depth = NULL, edges = NULL, prior = NULL, estimator = NULL,
                     threads = 0) {
  given <- given_data(x, ...)
  train_on <- if (!is.null(train_on)) described(list(train_on), given$reading)
  as_result(ask("forecast", settings(), input = unweighted(given)), class = "ctmax_forecast")
}

# Weights are for the data that is learnt from.
unweighted <- function(given) {
  input <- described_for_model(given$inputs, given$reading[names(given$reading) != "weight"])
  input$weights <- NULL
  input
}

#' @export
as.data.frame.ctmax_forecast <- function(x, ...) {
  sequences <- x$sequences
  rows_for <- function(question) {
    lists <- sequences[[question]]
    symbols <- lapply(lists, .subset2, "symbol")
    owner <- rep(seq_along(lists), lengths(symbols))
    probability <- unlist(lapply(lists, .subset2, "probability"))
    data.frame(owner, question, symbol = unlist(symbols), probability)
  }
  rows <- do.call(rbind, lapply(intersect(c("next", "ahead", "first"), names(sequences)), rows_for))
  rows <- rows[order(rows$owner), ]
  own <- sequences[intersect(c("name", "symbols_left"), names(sequences))]
  list2DF(c(lapply(own, `[`, rows$owner), rows[-1]))
}

#' Fill missing values
#'
#' Each missing value's posterior, given all the symbols on both sides. Without `model` or
#' `train_on`, it learns from the input itself.
#'
#' @inheritParams forecast
#' @param draw Whether the filled values are one joint draw, as multiple imputation needs. Each then
#'   takes its own `seed`. Otherwise each gap takes its likeliest symbol.
#' @return A [result][results] with the `gaps`, and a list of the completed `sequences`.
#' @examples
#' finished <- rep(list(c("ad", "shop", "pay"), c("mail", "shop")), 50)
#' fill(c(NA, "shop", "pay"), train_on = finished)$sequences
#' @export
fill <- function(x, ..., model = NULL, train_on = NULL, top = 3, draw = FALSE, seed = 0,
                 depth = NULL, edges = NULL, prior = NULL, estimator = NULL, threads = 0) {
  given <- given_data(x, ...)
  learns <- is.null(model) && is.null(train_on)
  train_on <- if (!is.null(train_on)) described(list(train_on), given$reading)
  input <- if (learns) described(given$inputs, given$reading) else unweighted(given)
  answer <- ask("fill", settings(), input = input)
  answer$fields$sequences <- answer$sequences
  as_result(answer, "gaps")
}
