#' Draw a model
#'
#' The root is on the left, and each branch adds an older symbol. Each row is a recent past, with
#' its count and a bar for what follows it.
#'
#' @param x A [model][ctmax_model].
#' @param rows About how many rows to draw. The lighter branches are folded to fit.
#' @param col A colour for each of the commonest symbols. Any others are grey together.
#' @param cex The size of the text. The default fits the rows.
#' @param ... Passed to [title()], such as `main`.
#' @return `x`, invisibly.
#' @examples
#' plot(fit(cut(faithful$eruptions, c(0, 3, 6), c("short", "long")), depth = 4))
#' @export
plot.ctmax_model <- function(x, rows = 24, col = NULL, cex = NULL, ...) {
  nodes <- laid_out(ask("outline", model = x, rows = rows, threads = 1), x$alphabet)
  shown <- nodes[nodes$is_row, ]
  if (is.null(col)) {
    col <- grDevices::palette.colors()[2:8]
  }
  shares <- coloured_shares(outcomes(nodes$probabilities, x$edges), length(col))
  col <- c(col, "grey80")[seq_len(ncol(shares))]

  old <- graphics::par(mar = c(3, 0.5, if (...length() > 0) 3 else 1, 0.5), xpd = NA)
  on.exit(graphics::par(old))
  graphics::plot.new()
  graphics::plot.window(c(0, 1), c(max(nrow(shown), 6) + 0.5, 0), yaxs = "i")
  if (is.null(cex)) {
    cex <- min(0.9, 0.6 / abs(graphics::strheight("M")))
  }
  labels <- for_any_device(paste0(shown$context, sub("(.+)", "  [\\1]", shown$folded)))
  draw_tree(nodes, labels, cex)
  graphics::text(0.68, c(0.2, shown$y), c("count", shown$count), adj = 1, cex = cex)
  graphics::text(0.7, 0.2, "next symbol", adj = 0, cex = cex)
  draw_bars(shares[nodes$is_row, , drop = FALSE], shown$y, col)
  graphics::legend(
    0.5, graphics::par("usr")[3], for_any_device(colnames(shares)),
    fill = col, border = NA, bty = "n", xjust = 0.5, ncol = min(length(col), 4), cex = 0.8
  )
  graphics::title(...)
  invisible(x)
}

# Gives nodes in preorder their parents and their heights.
laid_out <- function(outline, alphabet) {
  nodes <- list2DF(outline[names(outline) != "probabilities"])
  nodes$probabilities <- by_symbol(outline$probabilities, alphabet)
  nodes$is_row <- c(diff(nodes$depth) <= 0, TRUE)
  nodes$y <- cumsum(nodes$is_row)
  parent_of <- function(node) max(0, which(nodes$depth[seq_len(node)] < nodes$depth[node]))
  nodes$parent <- vapply(seq_len(nrow(nodes)), parent_of, 1)
  for (node in rev(which(!nodes$is_row))) {
    nodes$y[node] <- mean(range(nodes$y[nodes$parent == node]))
  }
  nodes
}

# The columns of what can follow, with names that can be seen.
outcomes <- function(probabilities, edges) {
  colnames(probabilities) <- sub("^ $", "(space)", encodeString(colnames(probabilities)))
  edge <- ncol(probabilities)
  if (edges == "both") {
    colnames(probabilities)[edge] <- "(end)"
  }
  if (edges == "start") probabilities[, -edge, drop = FALSE] else probabilities
}

# A column for each of so many of the commonest symbols, and one for any others.
coloured_shares <- function(probabilities, colours) {
  if (ncol(probabilities) <= colours) {
    return(probabilities)
  }
  weights <- if (anyNA(probabilities[1, ])) colSums(probabilities, TRUE) else probabilities[1, ]
  common <- sort(order(-weights)[seq_len(colours)])
  others <- rowSums(probabilities[, -common, drop = FALSE])
  cbind(probabilities[, common, drop = FALSE], "(others)" = others)
}

# R's PDF device has no glyphs for the marks that ctmax adds to labels.
for_any_device <- function(text) {
  text <- gsub("\u2026", "...", chartr("\u2192\u27e8\u27e9\u2423", ">()_", text), fixed = TRUE)
  sub("^\u03bb( |$)", "(any past)\\1", text)
}

draw_tree <- function(nodes, labels, cex) {
  room <- 0.58
  cex <- min(cex, cex * 0.75 * room / max(graphics::strwidth(labels, cex = cex)))
  right <- room - max(graphics::strwidth(labels, cex = cex))
  nodes$x <- nodes$depth * min(0.1, right / max(nodes$depth, 1))
  children <- nodes[nodes$parent > 0, ]
  parents <- nodes[children$parent, ]
  graphics::segments(parents$x, parents$y, parents$x, children$y, col = "grey50")
  graphics::segments(parents$x, children$y, children$x, children$y, col = "grey50")
  graphics::points(nodes$x, nodes$y, pch = 21, bg = ifelse(nodes$is_row, "white", 1), cex = 0.7)
  graphics::text(nodes$x[nodes$is_row] + 0.015, nodes$y[nodes$is_row], labels, adj = 0, cex = cex)
}

draw_bars <- function(shares, heights, col) {
  left <- rep(0.7, length(heights))
  for (symbol in seq_len(ncol(shares))) {
    right <- left + 0.3 * shares[, symbol]
    graphics::rect(left, heights - 0.35, right, heights + 0.35, col = col[symbol], border = NA)
    left <- right
  }
}
