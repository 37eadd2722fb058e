#' Change points
#'
#' The posterior of where each sequence changes from one tree to another. The positions in a `ts`
#' are labelled with its times.
#'
#' @inheritParams fit
#' @param max_changes The most changes in a sequence, by default 10.
#' @param resolution The spacing of the places tried. 1 is exact. The default takes seconds.
#' @param min_length The fewest symbols in a segment.
#' @return A [result][results] with the `changes`, the `segments` and the `number_posterior`, which
#'   starts at no change. For several sequences, `sequences` has those.
#' @examples
#' segment(Nile, bins = 3, depth = 0, max_changes = 3)
#' @export
segment <- function(x, ..., max_changes = NULL, resolution = NULL, min_length = NULL, depth = NULL,
                    edges = NULL, prior = NULL, estimator = NULL, threads = 0) {
  given <- with_times(given_data(x, ...))
  answer <- ask("segment", settings(), input = described(given$inputs, given$reading))
  as_result(answer, c("changes", "sequences"))
}

#' Windows along a sequence
#'
#' The bits in each window: its own evidence, or its loss under a `model`.
#'
#' @inheritParams fit
#' @inheritParams score
#' @param window The positions in a window.
#' @param step How far each window lies from the last.
#' @return A [result][results] with the `windows`.
#' @examples
#' as.data.frame(ct_scan(Nile, bins = 2, depth = 1, window = 25))
#' @export
ct_scan <- function(x, ..., window = NULL, step = NULL, model = NULL, depth = NULL, edges = NULL,
                    prior = NULL, estimator = NULL, threads = 0) {
  given <- with_times(given_data(x, ...))
  as_result(ask("scan", settings(), input = described(given$inputs, given$reading)), "windows")
}
