# The clamix script that the first two vignettes translate and check. Run it in this folder.
library(clamix)

ages <- read.csv("../pyclamix/datasets/world_ages.csv", check.names = FALSE, encoding = "UTF-8")
by_year <- function(year) data.frame(ages[ages$year == year, -2], row.names = 1, check.names = FALSE)
tables <- list("1990" = by_year(1990), "2020" = by_year(2020))

data <- create.symData(tables, "pDist")
set.seed(42)
fit <- leaderSO(data, 12, report = FALSE, interact = FALSE)
tree <- hclustSO(fit$leaders_symData)
groups <- cutree(tree, k = 4)
contrast <- specContrasts(tree$leaders[[11]], fit$leaders_symData$SOs[[1]], 2)

tree_d6 <- hclustSO(create.symData(lapply(tables, head, 30), "pDist.KT"), "d6")
save(fit, tree, groups, contrast, tree_d6, by_year, file = "old_analysis.RData")
