# Puts one case of cases.py to clamix. ours.py asks pyclamix the same, line for line.
suppressMessages(library(clamix))

flat <- function(objects) unlist(objects, use.names = FALSE)
build <- function(case) create.symData(case$tables, case$data_type, case$alpha)
start <- function(case) suppressWarnings(set.seed(case$seed, sample.kind = case$sample_kind))

grow <- function(data, type) {
  tree <- hclustSO(data, type)
  list(merge = c(t(tree$merge)), height = tree$height, order = tree$order,
       root = flat(tree$leaders[length(tree$leaders)]), cut = unname(cutree(tree, k = 2)))
}

tasks <- list(
  tree = function(case) grow(build(case), case$type),

  leaders = function(case) {
    start(case)
    fit <- leaderSO(build(case), case$maxL, report = FALSE, interact = FALSE, type = case$type)
    c(list(clust = fit$clust, p = fit$p, R = fit$R, leaders = flat(fit$leaders_symData$SOs)),
      grow(fit$leaders_symData, case$type))
  },

  internals = function(case) {
    data <- build(case)
    type <- case$type
    clust <- rep(1:2, length.out = length(data$SOs))
    U <- data$SOs[clust == 1]
    V <- data$SOs[clust == 2]
    L <- tlead(data$SOs, length(clust), 3, 2, data$so, clust, ts[[type]])
    Z <- zlead(L[[1]], L[[2]], 3, data$so, U, V, zs[[type]])
    list(tlead = flat(L), zlead = flat(Z), PQHG = flat(computePQHG(U, 2)),
         distC = distC(L[[1]], L[[2]], Z, 3, data$alpha, U, V, Ds[[type]]),
         distSO = unname(sapply(data$SOs, distSO, V[[1]], 3, data$alpha, deltas[[type]])),
         check = check(c(1.5, NaN, Inf, -Inf), 7))
  },

  objects = function(case) {
    data <- build(case)
    again <- as.symData(data$SOs[1:3], lapply(data$namedSO, names))
    list(SOs = flat(data$SOs), alpha = data$alpha, total = flat(computeTotal(data)),
         again = flat(again$SOs), again_alpha = again$alpha, empty = flat(empty.symObject(c(2, 3))))
  },

  contrasts = function(case) {
    leaders <- hclustSO(build(case))$leaders
    whole <- leaders[[length(leaders)]]
    list(contrasts = flat(lapply(leaders, function(leader) specContrasts(whole, leader, 3))))
  },

  encoding = function(case) {
    values <- rowSums(case$tables$C * rep(1:9, each = nrow(case$tables$C)))
    file <- tempfile()
    on.exit(unlink(file))
    makeEnc(values, "X", case$maxL, file)
    source(file, local = TRUE)
    list(codes = sapply(c(-1:30, NA), encodeSO, encX, -9))
  },

  sample = function(case) {
    start(case)
    list(draws = flat(lapply(c(5, 1, 2, 16, 17, 70000), function(k) sample(1:k, 20, TRUE))))
  }
)

function(case, seconds) {
  on.exit({
    setTimeLimit()
    RNGkind(sample.kind = "default")
  })
  setTimeLimit(elapsed = seconds)
  tryCatch(tasks[[case$task]](case), error = function(error) conditionMessage(error))
}
