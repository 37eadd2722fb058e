#' Archives
#'
#' Archives in the `ctmax` command's format: a tree's code, and then the data given that tree.
#'
#' @param data,archive A raw vector or a [ct_file()]. `data` may be one string too.
#' @param method `"map"`, `"ctw"` or `"sparse"`.
#' @param best Whether to take more time for a smaller archive.
#' @param as_ Whether the symbols are `"bytes"` or `"bits"`.
#' @param depth The longest context.
#' @param block_size The bytes in a block.
#' @param model A shared model from [train()], or its file.
#' @param memory A block that needs more than so many bytes to decode is refused.
#' @inheritParams fit
#' @inheritParams to_json
#' @return A raw vector, which is invisible if it went to `file`.
#' @examples
#' archive <- compress(strrep("to be or not to be, ", 100))
#' length(archive)
#' substr(rawToChar(decompress(archive)), 1, 18)
#' @export
compress <- function(data, file = NULL, method = "map", best = FALSE, as_ = "bytes", depth = NULL,
                     prior = NULL, estimator = NULL, max_leaves = NULL, block_size = NULL,
                     model = NULL, threads = 0) {
  delivered(ask("compress", settings(except = "file")), file)
}

#' @rdname compress
#' @export
decompress <- function(archive, file = NULL, memory = 2^31, model = NULL, threads = 0) {
  delivered(ask("decompress", settings(except = "file")), file)
}

#' A shared model for short records
#'
#' `train()` makes one model of many short records, such as URLs. `encode()` and `decode()` then
#' code each record alone, with no length or checksum. `to_bytes()` and `from_bytes()` write and
#' read the model's file. It also survives `saveRDS()`.
#'
#' @param records A character vector, or a list of raw vectors.
#' @param max_size The most bytes that the model may take.
#' @param model A shared model.
#' @param codes A list of what `encode()` returned.
#' @param data The model's file: a raw vector or a [ct_file()].
#' @inheritParams compress
#' @return A shared model has its `info`, and after `train()` a report of the `training`. `encode()`
#'   and `decode()` return a list of raw vectors.
#' @examples
#' model <- train(paste0("https://example.org/item/", 1:500))
#' codes <- encode(model, "https://example.org/item/77")
#' lengths(codes)
#' rawToChar(decode(from_bytes(to_bytes(model)), codes)[[1]])
#' @export
train <- function(records, max_size = 112640, threads = 0) {
  structure(ask("train", settings()), class = "ctmax_shared")
}

#' @rdname train
#' @export
encode <- function(model, records, threads = 0) {
  ask("encode", settings())
}

#' @rdname train
#' @export
decode <- function(model, codes, threads = 0) {
  ask("decode", settings())
}

#' @rdname train
#' @export
to_bytes <- function(model, file = NULL) {
  if (!inherits(model, "ctmax_shared")) {
    fail("`model` must be a shared model from train(); for a tree, see to_json()")
  }
  delivered(ask("bytes", x = model, threads = 1), file)
}

#' @rdname train
#' @export
from_bytes <- function(data) {
  structure(ask("from_bytes", data = data, threads = 1), class = "ctmax_shared")
}

#' @export
print.ctmax_shared <- function(x, ...) {
  cat(x$description)
  invisible(x)
}
