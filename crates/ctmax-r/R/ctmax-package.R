#' Exact context-tree models of discrete sequences
#'
#' A sequence often depends on its past to a varying depth. A *context tree* describes that: each
#' leaf is a recent past, with its own distribution for the next symbol. Start with [fit()], and see
#' [inputs] for what it takes.
#'
#' @section Notes and errors:
#' What was read, and any advice, comes as a message of class `ctmax_note`.
#' `options(ctmax.quiet = TRUE)` turns those off. What puts a result in doubt is a warning of class
#' `ctmax_warning`. An error has the class `ctmax_error`, and one for its cause, such as
#' `ctmax_usage_error`, `ctmax_input_error`, `ctmax_io_error` or `ctmax_limit_error`.
#'
#' @examples
#' fit(strsplit("abracadabra", "")[[1]], depth = 2)
#' @useDynLib ctmax, .registration = TRUE
#' @name ctmax-package
#' @aliases ctmax
"_PACKAGE"

#' Input, and the options that read it
#'
#' Every analysis takes its data as `x`. More unnamed arguments are more sequences, and no context
#' crosses from one to the next. `NA` and `""` break a sequence.
#'
#' | You pass | It is read as |
#' |---|---|
#' | a factor | one sequence. Its levels are the alphabet, in their order. |
#' | a character, numeric or logical vector, or a `ts` | one sequence of its elements |
#' | one string, or a raw vector | a file's contents, as in `"0110100"` |
#' | a list of those | several sequences, with the list's names |
#' | a matrix | a sequence for each row, or for each series of a multiple `ts` |
#' | a data frame or a tibble | a table, as the options below say |
#' | TraMineR's `stslist` | a sequence for each row, with its alphabet and its weights |
#' | [ct_file()] | those files, as the `ctmax` command reads them |
#'
#' The strings of a character vector are each a whole sequence if they have arrows, as `"ad > mail"`
#' does, or if they seldom repeat and are long or use few characters. To insist, give `split = ">"`,
#' `as_ = "symbols"` or `as_ = "tokens"`.
#'
#' @section Options:
#' These go by name in `...`. A column is given by its name or its number.
#'
#' | Option | Meaning |
#' |---|---|
#' | `column` | The column of symbols. The cells of several make one symbol together. |
#' | `columns` | Make a sequence of each row, along these columns, or `"first:last"` |
#' | `group` | Make a sequence for each value in this column |
#' | `order_by` | Sort rows by this column of numbers, dates, times or levels |
#' | `date_order` | `"dmy"`, `"mdy"` or `"ymd"`, for dates that are text |
#' | `where` | The rows to keep, as `"stage=done"`, `"stage!=new"` or `list(stage = "done")` |
#' | `weight` | A column of weights, or for other input one for each sequence, or `FALSE` |
#' | `name` | The column that names sequences, or the positions of the only one |
#' | `split` | Make a sequence of each string, cut at this |
#' | `alphabet` | The symbols, in order |
#' | `past` | What came before each sequence, oldest first |
#' | `bins` | Turn numbers into symbols, by so many quantiles or by cut points. See below. |
#' | `tick` | Take the values as times of events, and mark the ticks of this width that have one |
#' | `as_` | The kind of input, such as `"text"`, `"tokens"`, `"fasta"` or `"bytes"` |
#' | `header`, `separator`, `sheet`, `each_line`, `encoding` | For files, as the command's flags |
#'
#' One whole number for `bins` is a number of quantiles. To cut at that number, write `bins = "5,"`.
#' With `tick`, dates and times count in seconds.
#'
#' @examples
#' log <- data.frame(
#'   case = rep(1:30, each = 3),
#'   step = c("open", "work", "close"),
#'   day = as.Date("2026-01-01") + 0:2
#' )
#' fit(log, column = "step", group = "case", order_by = "day", edges = "both", depth = 2)
#' fit(Nile, bins = 2, depth = 3)
#' @name inputs
NULL
