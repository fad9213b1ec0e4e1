# Runs one function of clamix for pyclamix, and leaves the session as it found it.
function(name, arguments, seed, sample_kind, n_init, seconds) {
  if (!requireNamespace("clamix", quietly = TRUE)) return(list(missing = TRUE))

  workspace <- globalenv()
  stream <- get0(".Random.seed", workspace, inherits = FALSE)
  kinds <- RNGkind()
  on.exit({
    setTimeLimit()
    if (is.null(stream)) {
      suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
      rm(list = intersect(".Random.seed", names(workspace)), envir = workspace)
    } else {
      assign(".Random.seed", stream, workspace)
      RNGkind()  # makes R take the kinds from it
    }
  })
  if (!is.null(seed) && kinds[2] != "Box-Muller") {
    suppressWarnings(set.seed(seed, "Mersenne-Twister", "Inversion", sample_kind))
  } else if (!is.null(seed)) {
    # Box-Muller keeps a second normal number outside .Random.seed, and set.seed would drop it.
    # So assign the state that set.seed would make.
    words <- Reduce(function(x, i) (69069 * x + 1) %% 2^32, 1:675, seed %% 2^32, accumulate = TRUE)
    signed <- suppressWarnings(as.integer((words[53:676] + 2^31) %% 2^32 - 2^31))
    assign(".Random.seed", c(if (sample_kind == "Rounding") 403L else 10403L, 624L, signed), workspace)
  }

  # Called through symbols, so that a tree's `call` does not hold a copy of the data.
  symbols <- sapply(names(arguments), as.name, simplify = FALSE)
  scope <- list2env(arguments, parent = asNamespace("clamix"))
  once <- function() suppressWarnings(eval(as.call(c(as.name(name), symbols)), scope))
  begun <- Sys.time()
  outcome <- tryCatch({
    setTimeLimit(elapsed = seconds)
    value <- once()
    for (restart in seq_len(n_init - 1)) {
      other <- once()
      if (sum(other$p) < sum(value$p)) value <- other
    }
    setTimeLimit()
    list(value = value)
  }, error = function(error) {
    setTimeLimit()
    list(error = conditionMessage(error))
  }, interrupt = function(condition) list(error = "it was interrupted"))
  c(outcome, seconds = as.numeric(Sys.time() - begun, units = "secs"))
}
