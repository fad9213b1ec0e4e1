# Runs one function of clamix for pyclamix, and leaves the session as it found it.
function(name, arguments, seed, sample_kind, seconds) {
  if (!requireNamespace("clamix", quietly = TRUE)) return(list(missing = TRUE))

  workspace <- globalenv()
  stream <- get0(".Random.seed", workspace, inherits = FALSE)
  kinds <- RNGkind()
  on.exit({
    setTimeLimit()
    suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
    if (is.null(stream)) {
      rm(list = intersect(".Random.seed", names(workspace)), envir = workspace)
    } else {
      assign(".Random.seed", stream, workspace)
    }
  })
  if (!is.null(seed)) suppressWarnings(set.seed(seed, "Mersenne-Twister", "Inversion", sample_kind))

  # Called through symbols, so that a tree's `call` does not hold a copy of the data.
  symbols <- sapply(names(arguments), as.name, simplify = FALSE)
  scope <- list2env(arguments, parent = asNamespace("clamix"))
  begun <- Sys.time()
  outcome <- tryCatch({
    setTimeLimit(elapsed = seconds)
    value <- suppressWarnings(eval(as.call(c(as.name(name), symbols)), scope))
    setTimeLimit()
    list(value = value)
  }, error = function(error) {
    setTimeLimit()
    list(error = conditionMessage(error))
  })
  c(outcome, seconds = as.numeric(Sys.time() - begun, units = "secs"))
}
