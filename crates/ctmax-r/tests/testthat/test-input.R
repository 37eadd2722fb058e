test_that("every sort of vector gives the papers' example", {
  bits <- c(0, 1, 1, 0, 1, 0, 0)
  forms <- list(
    "0110100", bits, as.integer(bits), as.character(bits), factor(bits), ts(bits), matrix(bits),
    matrix(bits, 1), list(bits), charToRaw("0110100"), data.frame(bits), I(bits)
  )
  for (form in forms) {
    model <- fit(form, past = c(0, 1, 0), depth = 3)
    expect_equal(model$evidence_bits, 8.430144, tolerance = 1e-7)
    expect_equal(2^model$log2_posterior, 8 / 19)
  }
  expect_identical(fit(bits == 1, depth = 1)$alphabet, c("FALSE", "TRUE"))
  expect_identical(fit(c(1e5, 0.25, -0, 1e5), depth = 0)$alphabet, c("0", "0.25", "100000"))
})

test_that("a factor's levels are the alphabet", {
  levels <- c("b", "never", "a")
  expected <- fit(chain, alphabet = levels, depth = 2)
  expect_identical(expected$alphabet, levels)
  expect_same_model(fit(factor(chain, levels), depth = 2), expected)
  expect_same_model(fit(data.frame(s = factor(chain, levels)), column = "s", depth = 2), expected)
  expect_identical(fit(factor("z"), factor(c("y", "x"), c("y", "x")))$alphabet, c("z", "y", "x"))
  expect_identical(fit(factor(c("a > b", "b > c")), depth = 0)$alphabet, c("a", "b", "c"))
})

test_that("NA is a break, and no context crosses sequences", {
  expected <- fit(chain[1:400], chain[402:801], depth = 3)
  expect_identical(expected$symbols, 794)
  broken <- replace(chain[1:801], 401, NA)
  rows <- rbind(chain[1:400], chain[402:801])
  forms <- list(
    broken, factor(broken), addNA(broken), replace(broken, 401, ""), rows, ts(t(rows)),
    apply(rows, 1, paste, collapse = ""), apply(rows, 1, paste, collapse = " > "),
    list(factor(rows[1, ]), rows[2, ])
  )
  for (form in forms) {
    expect_same_model(fit(form, depth = 3), expected)
  }
  expect_same_model(fit(as.data.frame(rows), columns = 1:400, depth = 3), expected)
})

test_that("tables take their options, and any sort of time", {
  cases <- list(c("a", "b", "c"), c("b", "a"))
  expected <- fit(cases, depth = 1, edges = "both", prior = "alpha=0.01")
  log <- data.frame(case = c(1, 2, 1, 1, 2, 3), step = c("c", "a", "a", "b", "b", "z"))
  log$ok <- log$case < 3
  ranks <- c(10, 5, 1, 2, 4, 7)
  times <- list(
    ranks, as.Date("2026-01-01") + ranks, as.POSIXct("2026-01-01", "UTC") + ranks / 1e4,
    as.difftime(ranks, units = "days"), ordered(letters[11 - ranks], rev(letters)),
    format(as.Date("2026-01-01") + ranks)
  )
  for (time in times) {
    log$at <- time
    for (where in list(list(ok = TRUE), "case!=3", list(case = c(1, 2)))) {
      ours <- fit(
        structure(log, class = c("tbl_df", "tbl", "data.frame")),
        column = "step", group = "case", order_by = "at", where = where,
        depth = 1, edges = "both", prior = "alpha=0.01"
      )
      expect_same_model(ours, expected)
    }
  }
})

test_that("rows that are out of order bring a warning", {
  log <- data.frame(case = 1, step = chain, day = as.Date("2026-01-01") - seq_along(chain))
  expect_warning(fit(log, column = "step", group = "case"), "`order_by", class = "ctmax_warning")
})

test_that("times of events become ticks", {
  seconds <- c(0, 1.5, 4, 4.25, 7)
  expected <- fit("11001001", depth = 1)
  expect_same_model(fit(seconds, tick = 1, depth = 1), expected)
  # The clocks there go forward between the second event and the third.
  times <- as.POSIXct("2026-03-29 01:59:58", "Europe/Berlin") + seconds
  expect_same_model(fit(times, tick = 1, depth = 1), expected)
  expect_same_model(fit(as.Date("2026-01-01") + c(0, 1, 4, 7), tick = 86400, depth = 1), expected)
})

test_that("an stslist keeps its alphabet, its weights, its names and its gaps", {
  states <- c("work", "idle", "study")
  cells <- rbind(
    c("study", "study", "work", "work"),
    c("study", "*", "work", "%"),
    c("work", "%", "%", "%")
  )
  columns <- lapply(1:4, function(time) factor(cells[, time], c(states, "*", "%")))
  sequences <- structure(
    columns,
    names = paste0("T", 1:4), row.names = c("ann", "bo", "cy"), class = c("stslist", "data.frame"),
    alphabet = states, labels = toupper(states), weights = c(2, 0.5, 1), nr = "*", void = "%"
  )
  plain <- list(cells[1, ], c("study", NA, "work"), "work")
  fitted <- function(x, ...) fit(x, ..., depth = 1, edges = "both")
  expect_same_model(fitted(sequences), fitted(plain, alphabet = states, weight = c(2, 0.5, 1)))
  expect_identical(nobs(fitted(sequences)), 2 * 5 + 0.5 * 2 + 2)
  expect_same_model(fitted(sequences, weight = FALSE), fitted(plain, alphabet = states))
  gaps <- fill(sequences, model = fitted(sequences))$gaps
  expect_identical(gaps[c("name", "position")], data.frame(name = "bo", position = 2))
})

test_that("text keeps its characters in any encoding", {
  words <- c("caf\u00e9", "<b>", "\u6f22")
  expected <- fit(rep(words, 9), depth = 1)
  expect_setequal(expected$alphabet, words)
  mixed <- c(iconv(words[1], "UTF-8", "latin1"), words[-1])
  expect_same_model(fit(rep(mixed, 9), depth = 1), expected)
  expect_match(to_svg(expected), "&lt;b&gt;")
  expect_error(fit(`Encoding<-`(c("a", "\xff"), "UTF-8")), "iconv", class = "ctmax_input_error")
})
