# %% [markdown]
# # From R to Python
#
# A clamix script, [old_analysis.R](old_analysis.R), clusters 175 countries by their age
# distributions in 1990 and 2020 (United Nations, World Population Prospects 2022, CC BY 3.0 IGO).
# Here is its translation, line by line.
#
# | R | Python |
# |---|---|
# | `library(clamix)` | `import pyclamix as cx` |
# | `data <- create.symData(tables, "pDist")` | `data = cx.create_symData(tables, "pDist")` |
# | `set.seed(42)` | `cx.set_seed(42)` |
# | `fit <- leaderSO(data, 12, report = FALSE, interact = FALSE)` | `fit = cx.leaderSO(data, 12)` |
# | `tree <- hclustSO(fit$leaders_symData)` | `tree = cx.hclustSO(fit.leaders_symData)` |
# | `groups <- cutree(tree, k = 4)` | `groups = cx.cutree(tree, k=4)` |
# | `tree$leaders[[11]]` | `tree.leaders[10]` |
# | `specContrasts(whole, first, 2)` | `cx.specContrasts(whole, first, 2)` |
# | `plot(tree); rect.hclust(tree, k = 4)` | `cx.plotting.rect_hclust(tree, k=4)` |
#
# Numbers that R returns or takes, such as cluster numbers and `j`, still count from 1.
# Subscripts count from 0.

# %%
import tempfile
from pathlib import Path

import numpy as np

import pyclamix as cx

ages = cx.datasets.world_ages()
data = cx.create_symData({year: ages[year] for year in ("1990", "2020")}, "pDist")
cx.set_seed(42)
fit = cx.leaderSO(data, 12)
tree = cx.hclustSO(fit.leaders_symData)
groups = cx.cutree(tree, k=4)
contrast = cx.specContrasts(tree.leaders[10], fit.leaders_symData.SOs[0], 2)

print(fit, tree, groups, sep="\n")
ax = cx.plotting.rect_hclust(tree, k=4)

# %% [markdown]
# The warning is no fault: the numbers are R's, and it says where on this input R does not follow
# the paper. For a script from before R 3.6 (2019), use `cx.set_seed(42, sample_kind="Rounding")`.
#
# ## Opening the old `.RData`
#
# The R script saved its results. Reading them needs no R. What has no counterpart in Python is
# left out, and named.

# %%
here = Path(__file__).parent if "__file__" in globals() else Path()
old = cx.r.read_rdata(here / "old_analysis.RData")
same = {
    "partition": np.array_equal(fit.clust, old["fit"].clust),
    "criterion": np.isclose(fit.criterion, old["fit"].criterion, rtol=1e-12),
    "merges": np.array_equal(tree.merge, old["tree"].merge),
    "heights": np.array_equal(tree.height, old["tree"].height),
    "groups": np.array_equal(groups, old["groups"]),
    "contrasts": np.allclose(contrast.contrasts, old["contrast"]["contrasts"], rtol=1e-12),
}
for name, equal in same.items():
    print(f"{name:<10}", "as in R" if equal else "DIFFERENT")

# %% [markdown]
# ## Sending a tree back to R
#
# The tree of all 175 countries, as a file that R reads as an `hclust`:

# %%
path = Path(tempfile.mkdtemp()) / "countries.rds"
cx.r.write_rds(path, cx.hclustSO(data))
print(cx.r.read_rds(path))

# %% [markdown]
# ```r
# tree <- readRDS("countries.rds")
# plot(tree, cex = 0.3)
# cutree(tree, k = 4)
# ```
