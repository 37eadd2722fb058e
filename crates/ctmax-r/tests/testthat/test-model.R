model <- fit(chain, depth = 3)
after_a <- chain[4:1000][chain[3:999] == "a"]

test_that("the likelihood and the criteria are those of the counts", {
  counts <- unclass(table(chain[3:999], chain[4:1000]))
  expect_equal(unname(model$leaves$counts), unname(counts))
  expected <- sum(counts * log(prop.table(counts, 1)))
  expect_equal(logLik(model), structure(expected, df = 2, nobs = 997, class = "logLik"))
  expect_equal(c(AIC(model), BIC(model)), c(model$aic, model$bic))
  expect_error(AIC(fit(chain, estimator = "backoff")), "evidence_bits", class = "ctmax_error")
})

test_that("it predicts from each past", {
  chance <- (sum(after_a == "b") + 0.5) / (length(after_a) + 1)
  expect_equal(predict(model, past = c("b", "a")), c(a = 1 - chance, b = chance))
  expect_equal(as.data.frame(model)[["P(b)"]][1], chance)
  rows <- predict(model, c("a", "a", NA, "b", "a"))
  expect_identical(dimnames(rows), list(c("2", "5"), c("a", "b")))
  expect_equal(rows["2", "b"], chance)
  classes <- predict(model, list(one = c("a", "a"), two = c("a", "b")), type = "class")
  expect_identical(classes, factor(c("one:2" = "b", "two:2" = "b"), c("a", "b")))
  expect_error(predict(model), "newdata")
})

test_that("set.seed governs simulate", {
  draw <- function(seed) {
    set.seed(seed)
    simulate(model, 5000)
  }
  expect_identical(draw(1), draw(1))
  expect_false(identical(draw(1), draw(2)))
  expect_identical(simulate(model, 50, seed = 3), simulate(model, 50, seed = 3))
  expect_equal(fit(draw(1))$leaves$probabilities, model$leaves$probabilities, tolerance = 0.05)
  ended <- simulate(fit(rep(list(c("x", "y")), 900), edges = "both"), 6, seed = 1)
  expect_identical(ended, rep(list(factor(c("x", "y"))), 3))
})

test_that("everything survives saveRDS", {
  for (original in list(model, fit(chain, estimator = "backoff", edges = "start"))) {
    back <- reloaded(original)
    expect_identical(capture.output(back), capture.output(original))
    expect_identical(predict(back, chain[1:9]), predict(original, chain[1:9]))
    expect_same_model(from_json(to_json(back)), original)
  }
  expect_same_model(fit(reloaded(count(chain, depth = 3))), model)
  expect_same_model(reloaded(top(chain, depth = 3, n = 2))[[1]], model)
  found <- segment(Nile, bins = 2, depth = 0)
  expect_identical(to_svg(reloaded(found)), to_svg(found))
  expect_output(print(reloaded(found)), "1899")
  expect_error(predict(reloaded(sparse(chain))), "make it again", class = "ctmax_error")
})

test_that("it prints and plots, whatever its size", {
  expect_output(print(model), "2 leaves")
  expect_output(print(summary(model)), "evidence_bits")
  typed <- from_json('{"leaves": ["00", "10", "1"]}')
  expect_output(print(summary(typed)), "leaf_count 3")
  many <- fit(rep(paste("step", 1:40), 30), edges = "both", estimator = "backoff")
  path <- tempfile()
  grDevices::pdf(path, compress = FALSE)
  for (each in list(model, typed, many, fit("a"))) {
    expect_silent(plot(each, main = "A title"))
  }
  grDevices::dev.off()
  expect_true(any(grepl("(others", readLines(path, warn = FALSE), fixed = TRUE, useBytes = TRUE)))
})

test_that("a tree can be given in several ways", {
  scored <- function(...) score("0110100", past = "010", depth = 3, ...)$bits$total
  expect_equal(scored(leaves = c("00", "10", "1")), 14)
  expect_equal(scored(leaves = "00,10,1"), 14)
  expect_equal(scored(leaves = list(c(0, 0), c(1, 0), 1)), 14)
  expect_equal(scored(model = '{"leaves": ["00", "10", "1"]}'), 14)
  expect_same_model(score(factor(chain, c("z", "b", "a")), model = model), model)
})

test_that("a model knows its own labels", {
  shop <- fit(rep(list(c("ad", "shop"), c("mail", "pay")), 20), edges = "both")
  likeliest <- function(x) as.data.frame(forecast(x, model = shop, top = 1))[c("name", "symbol")]
  expected <- data.frame(name = c("ann", "bo"), symbol = c("shop", "pay"))
  expect_identical(likeliest(list(ann = "ad", bo = "mail")), expected)
  expect_identical(likeliest("mail > pay")$symbol, "$")
  expect_identical(likeliest(character())$symbol, "ad")
})

test_that("numbers go into a model's bins, and its own symbols stay as they are", {
  binned <- fit(Nile, bins = 3, depth = 1)
  expect_same_model(score(Nile, model = binned), binned)
  drawn <- simulate(binned, 300, seed = 1)
  counts <- colSums(score(drawn, model = binned)$leaves$counts)
  expect_equal(counts, c(table(drawn[-1])))
})
