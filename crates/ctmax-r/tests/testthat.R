library(testthat)
library(ctmax)

test_check("ctmax")
