#' The most probable context tree
#'
#' Counts every context once, and finds the maximum a posteriori (MAP) tree exactly. Data whose
#' counts do not fit in [memory][memory_limit] is taken in parts, with the same result.
#'
#' @param x The data, as [inputs] describes. Most functions also take what [count()] returns.
#' @param ... More data, and by name the [options that read it][inputs].
#' @param depth The longest context. The default is 16 for two symbols, 10 for up to four, 8 for up
#'   to 256 and otherwise 2, or less for short sequences.
#' @param edges With `"skip"`, the default, a sequence's first symbols serve only as its past.
#'   `"start"` scores them too, and `"both"` also models where sequences end.
#' @param prior `"standard"`, `"natural"`, `"uniform"`, `"alpha=A"`, `"delta=D"` or `"auto"`. A list
#'   gives named contexts their own chance of being a leaf, as `list(contexts = list(ab = 0.1))`.
#' @param estimator `"kt"`, `"dirichlet=G"`, `"beta=G"` or `"auto"`. For dozens of labels or more,
#'   give `"backoff"`.
#' @param max_leaves The most leaves that the tree may have.
#' @param criterion `"bic"` or `"aic"`, for the tree with the least of that instead.
#' @param threads The number of threads, or 0 for one a core. No result depends on it.
#' @return A [model][ctmax_model].
#' @references Willems, Shtarkov and Tjalkens (1995), "The context-tree weighting method: basic
#'   properties", IEEE Transactions on Information Theory 41(3).
#' @examples
#' model <- fit(list(c("a", "b", "a"), c("b", "a")), depth = 2, edges = "both")
#' model$evidence_bits
#'
#' # Old Faithful's eruptions, short and long
#' fit(cut(faithful$eruptions, c(0, 3, 6), c("short", "long")), depth = 4)
#' @export
fit <- function(x, ..., depth = NULL, edges = NULL, prior = NULL, estimator = NULL,
                max_leaves = NULL, criterion = NULL, threads = 0) {
  as_model(ask("fit", settings(), input = input_of(x, ...)))
}

#' Lists of trees
#'
#' `top()` finds the `n` most probable trees, best first. `yoyo()` finds the best tree with each
#' number of leaves. `sample_trees()` draws `n` independent trees from the exact posterior.
#'
#' @inheritParams fit
#' @param n The number of trees.
#' @param seed The seed of the draws. With `NULL` it comes from R's generator.
#' @return A list of [models][ctmax_model]. It prints as a table, and `as.data.frame()` gives each
#'   one's scores.
#' @examples
#' long <- faithful$eruptions > 3
#' top(long, depth = 4, n = 3)
#' as.data.frame(yoyo(long, depth = 4, max_leaves = 5))
#' sample_trees(long, depth = 4, n = 200)
#' @export
top <- function(x, ..., n = 10, depth = NULL, edges = NULL, prior = NULL, estimator = NULL,
                threads = 0) {
  as_models(ask("top", settings(), input = input_of(x, ...)))
}

#' @rdname top
#' @export
yoyo <- function(x, ..., max_leaves = NULL, depth = NULL, edges = NULL, prior = NULL,
                 estimator = NULL, threads = 0) {
  as_models(ask("yoyo", settings(), input = input_of(x, ...)))
}

#' @rdname top
#' @export
sample_trees <- function(x, ..., n = 100, seed = 0, depth = NULL, edges = NULL, prior = NULL,
                         estimator = NULL, threads = 0) {
  as_models(ask("sample", settings(), input = input_of(x, ...)))
}

as_models <- function(listed) {
  structure(lapply(listed$models, as_model), files = listed$files, class = "ctmax_models")
}

#' @export
print.ctmax_models <- function(x, ...) {
  cat(file_text(x, "text"))
  invisible(x)
}

#' @export
as.data.frame.ctmax_models <- function(x, ...) {
  field <- function(...) vapply(x, function(model) unclass(model)[[c(...)]], 1)
  data.frame(
    leaf_count = field("leaf_count"),
    total_bits = field("bits", "total"),
    log2_posterior = field("log2_posterior"),
    aic = field("aic"),
    bic = field("bic")
  )
}

#' Score a given tree
#'
#' Gives a tree its counts and its scores on the data. The depth, edges, prior and estimator default
#' to the model's own.
#'
#' @inheritParams fit
#' @param model A [model][ctmax_model], or its document as a string or a [ct_file()].
#' @param leaves The tree's leaves instead, each with its oldest symbol first: strings such as
#'   `"10"` or `"search item"`, or a list of vectors. The edge is `"$"`.
#' @return A [model][ctmax_model].
#' @examples
#' score("0110100", past = "010", depth = 3, leaves = c("00", "10", "1"))
#' @export
score <- function(x, ..., model = NULL, leaves = NULL, depth = NULL, edges = NULL, prior = NULL,
                  estimator = NULL, threads = 0) {
  as_model(ask("score", settings(), input = input_of(x, ...)))
}

#' The entropy rate
#'
#' The posterior of the source's entropy rate, in bits a symbol.
#'
#' @inheritParams fit
#' @inheritParams top
#' @param draws The number of draws from the posterior.
#' @return A [result][results] with the `mean`, the `sd` and a 95% `interval`.
#' @examples
#' entropy(faithful$eruptions > 3, depth = 4)
#' @export
entropy <- function(x, ..., draws = 1000, seed = 0, depth = NULL, edges = NULL, prior = NULL,
                    estimator = NULL, threads = 0) {
  as_result(ask("entropy", settings(), input = input_of(x, ...)))
}

#' A page about the data
#'
#' One self-contained HTML page, with the best tree and its runners-up.
#'
#' @inheritParams fit
#' @inheritParams to_json
#' @param title The page's title.
#' @return The page as a string, which is invisible if it went to `file`.
#' @examples
#' report(faithful$eruptions > 3, depth = 4, file = tempfile(fileext = ".html"))
#' @export
report <- function(x, ..., title = NULL, file = NULL, depth = NULL, edges = NULL, prior = NULL,
                   estimator = NULL, threads = 0) {
  delivered(ask("report", settings(except = "file"), input = input_of(x, ...)), file)
}
