# The package beside the command's JSON. It needs a clone, jsonlite, tibble, and the command's path
# in `CTMAX`.

library(ctmax)
options(ctmax.quiet = TRUE)

fixture <- function(name) file.path("../../../../fixtures", name)

command <- function(...) {
  stopifnot("CTMAX must be the command's path" = file.exists(Sys.getenv("CTMAX")))
  apart <- function(words) if (file.exists(words)) words else strsplit(words, " ")
  words <- unlist(lapply(list(...), apart))
  paste(system2(Sys.getenv("CTMAX"), shQuote(c("--quiet", words)), stdout = TRUE), collapse = "\n")
}

# Every value in a result, in order by its field, however the tables and lists are laid out.
values_in <- function(x, field = "") {
  if (!is.list(x)) {
    kept <- if (is.matrix(x)) c(t(x)) else x
    return(if (any(!is.na(kept))) stats::setNames(list(kept[!is.na(kept)]), field))
  }
  inner <- if (is.null(names(x))) field else paste(field, names(x))
  found <- do.call(c, unname(Map(values_in, c(unclass(x)), rep_len(inner, length(x)))))
  if (length(found) > 0) lapply(split(found, names(found)), unlist, use.names = FALSE)
}

# Both its JSON and its own fields are the command's.
expect_answer <- function(ours, ...) {
  theirs <- jsonlite::parse_json(command(..., "--json"))
  testthat::expect_equal(jsonlite::parse_json(ctmax::to_json(ours)), theirs)
  expected <- values_in(theirs)
  fields <- values_in(if (inherits(ours, "ctmax_result")) ours else list())
  if (inherits(ours, "ctmax_model")) {
    scores <- unclass(ours)[c("alphabet", "symbols", "bits", "evidence_bits")]
    fields <- values_in(c(scores, leaves = list(ours$leaves)))
    expected <- expected[intersect(names(expected), names(fields))]
  }
  if (!inherits(ours, "ctmax_models")) {
    testthat::expect_gt(length(expected), 3)
    testthat::expect_equal(fields[names(expected)], expected)
  }
}

tickets <- fixture("tickets.csv")
log_flags <- "--column step --group ticket --order-by time --edges both --depth 2"
on_log <- function(analysis, x, ...) {
  analysis(x, ..., column = "step", group = "ticket", order_by = "time", edges = "both", depth = 2)
}

test_that("files and tables give the command's answers", {
  timed <- transform(read.csv(tickets), time = as.POSIXct(sub("T", " ", time), "UTC"))
  for (log in list(ct_file(tickets), read.csv(tickets), tibble::as_tibble(timed))) {
    check <- function(ours, name, ...) expect_answer(ours, name, tickets, log_flags, ...)
    check(on_log(fit, log), "fit")
    check(on_log(fit, log, criterion = "bic"), "fit", "--criterion bic")
    check(on_log(fit, log, prior = "natural"), "fit", "--prior natural")
    check(on_log(fit, log, estimator = "backoff"), "fit", "--estimator backoff")
    check(on_log(top, log, n = 3), "top", "-n 3")
    check(on_log(yoyo, log, max_leaves = 20), "yoyo", "--max-leaves 20")
    check(on_log(sample_trees, log, n = 4, seed = 2), "sample", "-n 4 --seed 2")
    check(on_log(entropy, log, draws = 50), "entropy", "--draws 50")
    check(on_log(compare, log, max_leaves = 9), "compare", "--max-leaves 9")
    check(on_log(ct_predict, log, train = 0.5), "predict", "--train 0.5")
    check(on_log(ct_predict, log, train = 100), "predict", "--train 100")
    check(on_log(ct_predict, log, per_sequence = TRUE), "predict", "--per-sequence")
    check(on_log(classify, log, by = "team", folds = 4), "classify", "--by team --folds 4")
    check(on_log(classify, log, by = "team", new = log), "classify", "--by team --new", tickets)
    check(on_log(contrast, log, by = "team"), "contrast", "--by team")
    expect_match(on_log(report, log, title = "<Tickets>"), "&lt;Tickets&gt;")
  }
})

test_that("models pass between the two", {
  open <- fixture("open-tickets.csv")
  golden <- fixture("golden/model-v3.json")
  expect_answer(
    on_log(forecast, read.csv(open), train_on = read.csv(tickets), ahead = 2, until = "Close"),
    "forecast", open, log_flags, "--ahead 2 --until Close --train-on", tickets
  )
  gappy <- fixture("gappy-tickets.txt")
  expect_answer(fill(ct_file(gappy), model = ct_file(golden)), "fill", gappy, "--model", golden)
  written <- tempfile(fileext = ".json")
  to_json(on_log(fit, read.csv(tickets)), written)
  expect_answer(
    on_log(score, read.csv(open), model = from_json(ct_file(written))),
    "score", open, log_flags, "--model", written
  )
})

test_that("series give the command's answers", {
  floods <- fixture("floods.csv")
  years <- ts(read.csv(floods)$flood, start = read.csv(floods)$year[1])
  flags <- "--column flood --name year --depth 1"
  read <- function(analysis, ...) analysis(ct_file(floods), ..., column = 2, name = 1, depth = 1)
  expect_equal(segment(years, depth = 1)$changes, read(segment)$changes)
  expect_answer(read(segment), "segment", floods, flags)
  expect_answer(read(ct_scan, window = 50), "scan", floods, flags, "--window 50")

  house <- fixture("house.csv")
  expect_answer(
    ct_influence(
      read.csv(house),
      column = "light", given = c("hour", "weather"), lagged = "door", depth = 2
    ),
    "influence", house, "--column light --given hour,weather --lagged door --depth 2"
  )
  spikes <- read.csv(fixture("spikes.csv"))
  trains <- split(spikes$time, factor(spikes$neuron, unique(spikes$neuron)))
  expect_answer(
    ct_influence(trains, tick = 0.01, pairs = TRUE, depth = 3),
    "influence", fixture("spikes.csv"), "--column time --group neuron --tick 0.01 --pairs --depth 3"
  )
})

test_that("other classes of model give the command's answers", {
  trial <- read.csv(fixture("trial.csv"))
  for (ours in list(
    partition(trial, column = "outcome", context_column = "dose", class_ = 2),
    partition(trial$outcome, contexts = trial$dose, class_ = 2),
    partition(trial["outcome"], contexts = factor(trial$dose), class_ = 2)
  )) {
    flags <- "--column outcome --context-column dose --class 2"
    expect_answer(ours, "partition", fixture("trial.csv"), flags)
  }
  expect_answer(
    sparse(read.csv(fixture("visits.csv")), column = "page", group = "visitor", depth = 2),
    "sparse", fixture("visits.csv"), "--column page --group visitor --depth 2"
  )
  bases <- strsplit(paste(readLines(fixture("lambda.fa"))[-1], collapse = ""), "")[[1]]
  expect_answer(fit(factor(bases)), "fit", fixture("lambda.fa"))
})

test_that("archives pass between the two", {
  contents <- function(path) readBin(path, "raw", file.size(path))
  archive <- tempfile(fileext = ".ctm")
  command("compress --best --depth 5", tickets, paste0("--output=", archive))
  expect_identical(compress(ct_file(tickets), best = TRUE, depth = 5), contents(archive))
  expect_identical(decompress(ct_file(archive)), contents(tickets))

  shared <- from_bytes(ct_file(fixture("golden/shared/urls.model")))
  records <- readLines(fixture("golden/shared/records.txt"))
  expect_identical(vapply(decode(shared, encode(shared, records)), rawToChar, ""), records)
  framed <- compress(records[1], model = shared)
  expect_identical(rawToChar(decompress(framed, model = shared)), records[1])
  expect_error(decompress(framed), "`model`", class = "ctmax_error")
})

test_that("the manual's examples run", {
  lines <- readLines("../../../../docs/r.md")
  fences <- which(startsWith(lines, "```"))
  starts <- fences[lines[fences] == "```r"]
  block <- function(start) lines[(start + 1):(min(fences[fences > start]) - 1)]
  code <- unlist(lapply(starts, block))
  grDevices::pdf(NULL)
  last <- eval(parse(text = gsub("fixtures/", fixture(""), code)), new.env())
  grDevices::dev.off()
  expect_identical(last$symbol[last$name == "T202"][1], "Triage")
})
