# glmnet's side of a path: Rscript glmnet.R FOLDER. `paths.py` says what the folder holds, and what is printed.
suppressMessages(library(glmnet))
folder <- commandArgs(trailingOnly = TRUE)[1]
numbers <- function(name) {
  file <- file.path(folder, name)
  readBin(file, "double", file.size(file) / 8)
}
settings <- numbers("settings")
is_logistic <- settings[1] == 1
has_intercept <- settings[2] == 1
patience <- settings[3]
b <- numbers("b")
weights <- numbers("weights")
limits <- numbers("limits")
if (file.exists(file.path(folder, "starts"))) {
  starts <- numbers("starts")
  a <- sparseMatrix(i = numbers("indices"), p = starts, x = numbers("a"), index1 = FALSE, dims = c(length(b), length(starts) - 1))
} else {
  a <- matrix(numbers("a"), length(b))
}
glmnet.control(fdev = 0, devmax = 1, mxitnr = 1000)

is_accurate <- function(fit) {
  if (length(fit$lambda) < length(weights)) return(FALSE)
  p <- predict(fit, a)
  loss <- if (is_logistic) pmax(-b * p, 0) + log1p(exp(-abs(p))) else (p - b)^2 / 2
  all(colMeans(loss) + weights * colSums(abs(fit$beta)) <= limits)
}

modes <- if (is_logistic) c("Newton", "modified.Newton") else c("naive", "covariance")
for (mode in modes) {
  for (tolerance in numbers("tolerances")) {
    solve <- function() {
      gc()
      started <- Sys.time()
      fit <- if (is_logistic) {
        glmnet(a, b, "binomial", lambda = weights, standardize = FALSE, intercept = has_intercept, thresh = tolerance, maxit = 1e8, type.logistic = mode)
      } else {
        glmnet(a, b, lambda = weights, standardize = FALSE, intercept = has_intercept, thresh = tolerance, maxit = 1e8, type.gaussian = mode)
      }
      list(fit = fit, seconds = as.numeric(Sys.time() - started, units = "secs"))
    }
    first <- solve()
    is_done <- is_accurate(first$fit)
    if (is_done || first$seconds > patience) {
      again <- if (is_done && first$seconds < 1) replicate(4, solve()$seconds) else NULL
      cat(mode, min(first$seconds, again), as.integer(is_done), "\n")
      break
    }
  }
}
