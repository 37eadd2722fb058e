# Every function and argument that release 4 made public in R.
#
# Frozen: add tests for later releases, and never change these to make a change pass.

test_that("the functions keep their arguments", {
  modelling <- "depth edges prior estimator threads"
  released <- c(
    fit = paste("x ... max_leaves criterion", modelling),
    top = paste("x ... n", modelling),
    yoyo = paste("x ... max_leaves", modelling),
    sample_trees = paste("x ... n seed", modelling),
    score = paste("x ... model leaves", modelling),
    entropy = paste("x ... draws seed", modelling),
    report = paste("x ... title file", modelling),
    count = "x ... depth edges threads",
    ct_predict = paste("x ... train train_on model per_sequence steps", modelling),
    compare = paste("x ... max_leaves source", modelling),
    partition = "x ... class_ contexts context_column context_order n recent_first depth estimator",
    sparse = "x ... alphabet_size depth edges threads",
    segment = paste("x ... max_changes resolution min_length", modelling),
    ct_scan = paste("x ... window step model", modelling),
    classify = paste("x ... by new folds seed", modelling),
    contrast = paste("x ... by", modelling),
    ct_influence = paste("x ... given lagged lags pairs", modelling),
    forecast = paste("x ... model train_on top ahead until seed", modelling),
    fill = paste("x ... model train_on top draw seed", modelling),
    compress = "data file method best as_ depth prior estimator max_leaves block_size model",
    decompress = "archive file memory model threads",
    train = "records max_size threads",
    encode = "model records threads",
    decode = "model codes threads",
    to_bytes = "model file",
    from_bytes = "data",
    to_json = "x file",
    from_json = "document",
    to_svg = "x file rows",
    to_dot = "x file rows",
    to_csv = "x file",
    to_bed = "x file",
    to_bedgraph = "x file",
    ct_file = "path",
    memory_limit = "",
    set_memory_limit = "bytes"
  )
  for (name in names(released)) {
    now <- names(formals(getExportedValue("ctmax", name)))
    expect_identical(setdiff(strsplit(released[[name]], " ")[[1]], now), character(), info = name)
  }
})

test_that("a model keeps its fields", {
  model <- fit(list(c("a", "b", "a"), c("b", "a")), depth = 2, edges = "both")
  expect_identical(
    unclass(model)[c("alphabet", "depth", "edges", "prior", "estimator", "symbols")],
    list(
      alphabet = c("a", "b", "$"), depth = 2, edges = "both", prior = "standard", estimator = "kt",
      symbols = 7
    )
  )
  expect_equal(model$bits$model + model$bits$data, model$bits$total)
  expect_equal(model$evidence_bits - model$bits$total, model$log2_posterior)
  expect_identical(list(model$leaf_count, model$natural_code), list(3, "100"))
  expect_named(model$leaves, c("context", "counts", "probabilities", "split_probability"))
  columns <- c("context", "count", "split_probability", "P(a)", "P(b)", "P($)")
  expect_named(as.data.frame(model), columns)
  expect_identical(fit(Nile, bins = "900,", depth = 1)$cuts, 900)
})

test_that("results keep their tables", {
  has <- function(result, columns) expect_true(all(columns %in% names(as.data.frame(result))))
  has(top(chain, n = 2), c("leaf_count", "total_bits", "log2_posterior", "aic", "bic"))
  has(forecast("ab", train_on = chain), c("name", "question", "symbol", "probability"))
  steps <- c("sequence", "sequence_position", "position", "symbol", "predicted", "probabilities")
  has(ct_predict(chain, steps = TRUE), steps)
  has(entropy(chain), c("mean", "sd"))
})
