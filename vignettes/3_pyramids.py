# %% [markdown]
# # Population pyramids
#
# clamix's own example: 224 countries by sex and 17 age groups in 2006 (US Census Bureau,
# International Data Base, through the R package clamix).

# %%
import os
from pathlib import Path

import numpy as np
import pandas as pd

import pyclamix as cx

tables = {"men": cx.datasets.popul06m(), "women": cx.datasets.popul06f()}
weighted = cx.create_symData(tables, "pDist")
tree = cx.hclustSO(weighted)
ax = cx.plotting.rect_hclust(tree, k=4)

# %% [markdown]
# That is the tree of the help page of `hclustSO`, on a logarithmic axis. Where the original is
# installed, we check it against R's.

# %%
try:
    print(cx.r.compare(weighted))
except ImportError:
    print("R clamix is not installed, so the tree was not checked against it.")

# %% [markdown]
# ## Weighted against unweighted
#
# Should a cluster's representative be the average of its pyramids, or the pyramid of all its
# people? The paper calls this question its Problem 2.
# `rDist` gives every country weight 1; `pDist` weighs it by its population.

# %%
results = {
    "weighted": cx.cluster(weighted, k=4, maxL=None),
    "unweighted": cx.cluster(cx.create_symData(tables, "rDist"), k=4, maxL=None),
}
misplaced = {}
for name, result in results.items():
    people = tables["women"].groupby(result.labels).sum()
    real = people.div(people.sum(axis=1), axis=0)
    misplaced[name] = (result.leaders.to_frames()["women"] - real).abs().sum(axis=1).max() / 2
    print(f"{name}: a leader puts up to {misplaced[name]:.1%} of its women in a wrong age group")
    cx.plotting.pyramids(result).suptitle(name)
print(pd.crosstab(*(result.labels.rename(name) for name, result in results.items())))

# %% [markdown]
# Only the weighted leaders are real populations. In return, large countries shape the clusters.
#
# ## 3,109 US counties, through leaders and directly
#
# The counties by sex and 18 age groups are from github.com/bavla/symData.

# %%
files = [Path(os.environ.get("PYCLAMIX_DATA", ""), f"US_popul{sex}.csv") for sex in "MF"]
if not all(file.is_file() for file in files):
    raise SystemExit(
        "Get US_populM.csv and US_populF.csv from github.com/bavla/symData, "
        "and name their folder in the environment variable PYCLAMIX_DATA."
    )
counties = cx.create_symData({"men": cx.read_table(files[0]), "women": cx.read_table(files[1])})
through = cx.cluster(counties, k=6, random_state=1)
directly = cx.cluster(counties, k=6, maxL=None)
print(through, directly, sep="\n")
print(pd.crosstab(through.labels.rename("through leaders"), directly.labels.rename("directly")))
ax = cx.plotting.dendrogram(directly)
figure = cx.plotting.pyramids(through)

# %% [markdown]
# The two ways explain about as much, but draw different borders: counties vary by degrees. Both
# solve one problem, so what the leaders leave unexplained and the heights above them add up to
# the heights of the full tree.

# %%
sums = through.fit.criterion + through.tree.height.sum(), directly.tree.height.sum()
print(np.round(sums, 4))
