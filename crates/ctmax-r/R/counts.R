#' Count every context once
#'
#' Build the counts once, and then give them to [fit()], [top()], [yoyo()], [sample_trees()],
#' [score()], [entropy()] or [report()] under any prior. Counts with the same depth, edges and
#' alphabet add up with `+`, and they survive `saveRDS()`.
#'
#' @inheritParams fit
#' @return The counts, with their `alphabet`, `depth`, `edges` and number of `symbols`.
#' @examples
#' counts <- count(faithful$eruptions > 3, depth = 4)
#' fit(counts + counts, prior = "natural")
#' @export
count <- function(x, ..., depth = NULL, edges = NULL, threads = 0) {
  structure(ask("count", settings(), input = input_of(x, ...)), class = "ctmax_counts")
}

#' @export
`+.ctmax_counts` <- function(e1, e2) {
  if (missing(e2) || !inherits(e1, "ctmax_counts") || !inherits(e2, "ctmax_counts")) {
    fail("counts add only to counts; make both with count()")
  }
  structure(ask("merge", e1 = e1, e2 = e2), class = "ctmax_counts")
}

#' @export
print.ctmax_counts <- function(x, ...) {
  cat("<counts: ", x$description, ">\n", sep = "")
  invisible(x)
}
