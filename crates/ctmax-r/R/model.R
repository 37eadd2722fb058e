#' A context-tree model
#'
#' What [fit()], [score()] and [from_json()] return. It survives `saveRDS()`, and [to_json()] writes
#' the document that the command and the Python package read. It also has methods to
#' [predict][predict.ctmax_model], [simulate][simulate.ctmax_model] and [plot][plot.ctmax_model].
#'
#' | Field | Meaning |
#' |---|---|
#' | `alphabet` | The symbols. With edges, the last is the edge. |
#' | `depth`, `edges`, `prior`, `estimator` | The class of trees that it was chosen from |
#' | `cuts` | The cut points, if its data was binned |
#' | `leaf_count`, `natural_code` | The tree's size and shape |
#' | `leaves` | Each leaf's `context`, oldest first, its `counts` and its `probabilities` |
#' | `symbols` | The number of symbols scored |
#' | `bits` | The code lengths of the `model`, of the `data` given it, and their `total` |
#' | `evidence_bits` | The data's code length under the mixture of all trees |
#' | `log2_posterior` | The logarithm of the tree's posterior probability |
#' | `max_log_likelihood`, `aic`, `bic` | As `logLik()`, `AIC()` and `BIC()` give them |
#'
#' A model that was typed by hand has no scores until it is [scored][score]. A back-off tree has no
#' set number of parameters, and so no `logLik()`.
#'
#' @param x,object A model.
#' @param rows About how many rows to show. The lighter branches are folded to fit.
#' @param ... Not used.
#' @return `as.data.frame()` has a row for each leaf, with its count and each symbol's probability.
#'   `summary()` has the `scores`, and those `leaves` with the commonest first.
#' @examples
#' model <- fit(cut(faithful$eruptions, c(0, 3, 6), c("short", "long")), depth = 4)
#' summary(model)
#' as.data.frame(model)
#' c(logLik(model), nobs(model), AIC(model), BIC(model))
#' @name ctmax_model
NULL

as_model <- function(fields) {
  structure(fields, class = "ctmax_model")
}

# Listing the leaves can take far more memory than the model does, so it waits until asked for.
#' @export
`$.ctmax_model` <- function(x, name) {
  if (name == "leaves") leaves_of(x) else x[[name]]
}

by_symbol <- function(values, alphabet) {
  matrix(values, ncol = length(alphabet), byrow = TRUE, dimnames = list(NULL, alphabet))
}

leaves_of <- function(model) {
  listed <- ask("leaves", model = model, threads = 1)
  leaves <- list2DF(listed["context"])
  leaves$counts <- by_symbol(listed$counts, model$alphabet)
  leaves$probabilities <- by_symbol(listed$probabilities, model$alphabet)
  leaves$split_probability <- listed$split_probability
  leaves
}

#' @rdname ctmax_model
#' @export
print.ctmax_model <- function(x, rows = NULL, ...) {
  cat(ask("draw", model = x, rows = rows, threads = 1))
  invisible(x)
}

#' @rdname ctmax_model
#' @export
as.data.frame.ctmax_model <- function(x, ...) {
  leaves <- leaves_of(x)
  between <- if (all(nchar(x$alphabet) == 1)) "" else " "
  probabilities <- leaves$probabilities
  colnames(probabilities) <- paste0("P(", x$alphabet, ")")
  data.frame(
    context = vapply(leaves$context, paste, "", collapse = between),
    count = rowSums(leaves$counts),
    split_probability = leaves$split_probability,
    probabilities,
    check.names = FALSE
  )
}

#' @rdname ctmax_model
#' @export
summary.ctmax_model <- function(object, ...) {
  leaves <- as.data.frame(object)
  fields <- unclass(object)
  scores <- c("symbols", "bits", "evidence_bits", "log2_posterior", "aic", "bic")
  structure(
    list(
      class = unlist(fields[c("leaf_count", "depth", "edges", "prior", "estimator")]),
      scores = unlist(fields[scores]),
      leaves = leaves[order(-leaves$count), ]
    ),
    class = "summary.ctmax_model"
  )
}

#' @export
print.summary.ctmax_model <- function(x, rows = 10, digits = 3, ...) {
  cat("A context tree: ", paste(names(x$class), x$class, collapse = ", "), "\n\n", sep = "")
  if (!is.null(x$scores)) {
    print(round(x$scores[!is.na(x$scores)], 2))
    cat("\n")
  }
  cat(if (nrow(x$leaves) > rows) "The commonest leaves:\n" else "Leaves:\n")
  print(utils::head(x$leaves, rows), digits = digits, row.names = FALSE)
  invisible(x)
}

#' @rdname ctmax_model
#' @importFrom stats nobs
#' @export
nobs.ctmax_model <- function(object, ...) {
  if (is.null(object$symbols)) {
    fail("this model has no scores; get them with score()")
  }
  object$symbols
}

#' @rdname ctmax_model
#' @importFrom stats logLik
#' @export
logLik.ctmax_model <- function(object, ...) {
  symbols <- nobs(object)
  if (is.na(object$aic)) {
    fail("a back-off tree has no set number of parameters; compare `evidence_bits` instead")
  }
  parameters <- round(object$aic / 2 + object$max_log_likelihood)
  structure(object$max_log_likelihood, df = parameters, nobs = symbols, class = "logLik")
}

#' Predict with a model
#'
#' With `newdata`, it predicts each symbol that has enough of a past, from that past. Without, it
#' predicts the one symbol that follows `past`. For the loss over `newdata`, see [ct_predict()]. For
#' what comes next in many open sequences, see [forecast()].
#'
#' @param object A [model][ctmax_model], or with `past` alone, what [sparse()] returns.
#' @param newdata The data, as [inputs] describes.
#' @param type `"probs"` for each symbol's probability, or `"class"` for the likeliest.
#' @param past What came before, oldest first. With edges, that is the whole sequence so far.
#' @param ... The [options that read][inputs] `newdata`.
#' @return With `newdata`, a matrix or a factor. Its rows are named by their positions, after their
#'   sequences' names if there are several. Without, one row as a vector, or one symbol.
#' @examples
#' eruptions <- cut(faithful$eruptions, c(0, 3, 6), c("short", "long"))
#' model <- fit(eruptions[1:260], depth = 4)
#' predict(model, past = c("long", "short"))
#' predict(model, eruptions[261:272])
#' @importFrom stats predict
#' @export
predict.ctmax_model <- function(object, newdata, type = c("probs", "class"), past = NULL, ...) {
  is_class <- match.arg(type) == "class"
  if (missing(newdata)) {
    refuse_more(...)
    if (is.null(past) && object$edges == "skip" && object$leaf_count > 1) {
      fail("a model keeps no data; give `newdata`, or the `past` that the next symbol follows")
    }
    chances <- ask("next", model = object, past = plain(past), threads = 1)
    likeliest <- factor(object$alphabet[which.max(chances)], object$alphabet)
    return(if (is_class) likeliest else stats::setNames(chances, object$alphabet))
  }
  steps <- ct_predict(newdata, ..., past = past, model = object, steps = TRUE)$steps
  rows <- format(steps$sequence_position, scientific = FALSE, trim = TRUE)
  if (any(steps$sequence != steps$sequence[1])) {
    rows <- paste0(steps$sequence, ":", rows)
  }
  if (is_class) stats::setNames(steps$predicted, rows) else `rownames<-`(steps$probabilities, rows)
}

#' Draw a sequence from a model
#'
#' @param object A [model][ctmax_model].
#' @param nsim The number of symbols.
#' @param seed A seed for this call alone. With `NULL`, the draws follow `set.seed()`.
#' @param past What came before, oldest first. The default is the start, or a random run-in.
#' @param ... Not used.
#' @return A factor. A model with `edges = "both"` ends its own sequences, so it returns a list of
#'   factors, and draws the last to its end.
#' @examples
#' model <- fit(cut(faithful$eruptions, c(0, 3, 6), c("short", "long")), depth = 4)
#' set.seed(1)
#' simulate(model, 20)
#' @importFrom stats simulate
#' @export
simulate.ctmax_model <- function(object, nsim = 1, seed = NULL, past = NULL, ...) {
  refuse_more(...)
  drawn <- ask("generate", settings(except = "object"), model = object, threads = 1)
  levels <- if (object$edges == "skip") object$alphabet else utils::head(object$alphabet, -1)
  drawn <- lapply(drawn, as_factor, levels)
  if (object$edges == "both") drawn else c(drawn, list(factor(NULL, levels)))[[1]]
}

as_factor <- function(codes, levels) {
  structure(codes, levels = levels, class = "factor")
}
