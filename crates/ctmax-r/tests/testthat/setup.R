options(ctmax.quiet = TRUE)

# After "a" comes "b" nine times in ten.
chain <- local({
  set.seed(1)
  step <- function(last, draw) if (draw < c(a = 0.9, b = 0.4)[[last]]) "b" else "a"
  Reduce(step, runif(999), "a", accumulate = TRUE)
})

expect_same_model <- function(ours, expected) {
  testthat::expect_identical(ctmax::to_json(ours), ctmax::to_json(expected))
}

reloaded <- function(object) {
  path <- tempfile()
  saveRDS(object, path)
  readRDS(path)
}
