test_that("loading the package masks nothing", {
  attached <- c("base", "stats", "utils", "graphics", "grDevices", "methods", "datasets")
  theirs <- unlist(lapply(paste0("package:", attached), ls))
  expect_true("sample" %in% theirs)
  expect_length(intersect(getNamespaceExports("ctmax"), theirs), 0)
})

test_that("errors are conditions that name R's arguments", {
  refuses <- function(call, words, kind = "usage") {
    expect_error(call, words, fixed = TRUE, class = paste0("ctmax_", kind, "_error"))
  }
  for (depth in list(-1, 1.5, NA, NaN, Inf, "2", 1:2, sum, list(1))) {
    refuses(fit(chain, depth = depth), "`depth` must be one whole number")
  }
  refuses(fit("ab", depth = 5), '`edges = "start"`', "input")
  refuses(fit(chain, threads = -1), "`threads` must be one whole number")
  refuses(fit(chain, dpeth = 2), "unknown argument `dpeth`")
  refuses(fit(chain, column = "a"), "`column`")
  refuses(fit("genome.fa"), 'ct_file("genome.fa")')
  refuses(fit(ct_file(tempfile())), "cannot", "io")
  refuses(fit(sum), "`x` has function")
  refuses(fit(NULL), "`x` has NULL")
  refuses(fit(list()), "`x` has no data")
  refuses(fit(c(NA, NA)), "no symbols", "input")
  refuses(fit(data.frame(a = I(list(1:2, 3))), column = "a"), "several values")
  refuses(yoyo(chain), "`max_leaves` must be given")
  refuses(ct_predict(count(chain)), "only their counts")
  refuses(to_bed(entropy(chain)), "BED")
  refuses(to_json(fit(chain), file.path(tempfile(), "deeper")), "`file`", "io")
  refuses(classify(list(chain, chain), by = c("a", NA)), "`by`")
})

test_that("notes are messages", {
  old <- options(ctmax.quiet = NULL)
  on.exit(options(old))
  expect_message(fit(chain), "1,000 symbols", class = "ctmax_note")
})

test_that("a limit on memory refuses, or takes the data in parts", {
  set.seed(1)
  long <- factor(sample(4, 3e6, TRUE))
  expected <- fit(long, depth = 20)
  on.exit(set_memory_limit(NULL))
  set_memory_limit(2^25)
  expect_identical(memory_limit(), 2^25)
  expect_error(top(long, depth = 20), "use fit or score", class = "ctmax_limit_error")
  expect_same_model(fit(long, depth = 20), expected)
})

test_that("Ctrl-C stops a long call, and the next one works", {
  set.seed(1)
  long <- factor(sample(4, 2e4, TRUE))
  system(paste("(sleep 1; kill -INT", Sys.getpid(), ") &"))
  outcome <- tryCatch(
    entropy(long, depth = 8, prior = "alpha=0.001", draws = 1e6, threads = 1),
    interrupt = function(cause) "stopped"
  )
  expect_identical(outcome, "stopped")
  expect_identical(fit(chain)$leaf_count, 2)
})

test_that("objects stay whole under the garbage collector", {
  expected <- forecast(list(a = chain[1:5]), train_on = chain, ahead = 2)
  gctorture2(40)
  ours <- forecast(list(a = chain[1:5]), train_on = chain, ahead = 2)
  gctorture2(0)
  expect_identical(ours, expected)
})
