# %% [markdown]
# # Validating against R
#
# `cx.r.compare` gives the original and pyclamix the same data and the same seed. Put your own
# tables in place of these (United Nations, World Population Prospects 2022, CC BY 3.0 IGO).

# %%
import textwrap
from pathlib import Path

import pyclamix as cx

ages = cx.datasets.world_ages()
tables = {year: ages[year] for year in ("1990", "2020")}
data = cx.create_symData(tables)

# %% [markdown]
# ## With R at hand
#
# This needs R, rpy2 and clamix; `pyclamix doctor` checks them.

# %%
try:
    print(cx.r.compare(data, maxL=12, seed=42))
except ImportError as reason:
    print("R did not run:", reason)

# %% [markdown]
# ## Without R
#
# Have R `save` its results, on any machine, and compare with those.
# [old_analysis.R](old_analysis.R) made this file.

# %%
here = Path(__file__).parent if "__file__" in globals() else Path()
old = cx.r.read_rdata(here / "old_analysis.RData")
saved = cx.r.compare(data, seed=42, saved=[old["fit"], old["tree"]])
print(saved)

# %% [markdown]
# With the wrong seed, R's result is still a right one for this data, but nothing shows that it came
# from that seed. So it is `valid`, but not `equivalent`.

# %%
wrong_seed = cx.r.compare(data, seed=1, saved=[old["fit"], old["tree"]])
print("equivalent:", wrong_seed.equivalent, "valid:", wrong_seed.valid)
print(textwrap.fill(wrong_seed.reason, 90))

# %% [markdown]
# ## Where clamix and the paper disagree
#
# Under d6, clamix squares a product that the paper's Table 1 does not. With clamix's rules we
# follow R; with the paper's, the comparison shows the difference and names it.

# %%
few = cx.create_symData({year: table.head(30) for year, table in tables.items()}, "pDist.KT")
like_r = cx.r.compare(few, type="d6", saved=old["tree_d6"])
like_paper = cx.r.compare(few, type="d6", rules="paper", saved=old["tree_d6"])
print("clamix's rules agree with R:", like_r.ok, end="\n\n")
print(like_paper)
figure = cx.plotting.comparison(like_paper)

# %% [markdown]
# Which is right? A height is meant to be what its merge adds to the criterion, so all heights
# must add up to the total inertia.

# %%
total = cx.inertia(few, [1] * len(few), type="d6").total
ratios = {
    "clamix": like_paper.r.tree.height.sum() / total,
    "paper": like_paper.python.tree.height.sum() / total,
}
for rules, ratio in ratios.items():
    print(f"{rules}: the heights sum to {ratio:,.3f} times the total inertia")

# %% [markdown]
# ## How to choose
#
# - To reproduce or continue an analysis made with clamix, keep `rules="clamix"`, the default of
#   the functions that have clamix's names.
# - For a new analysis, take `rules="paper"`, the default of `cluster`. Only then do the leaders
#   method and the tree solve one problem for every dissimilarity.
# - A call under clamix's rules that gives no `DepartureWarning` met none of the
#   [differences](../docs/differences.md).
