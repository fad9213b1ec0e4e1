# %% [markdown]
# # TIMSS teachers
#
# 93 Slovenian teachers of advanced mathematics (IEA TIMSS Advanced 2008, through the R package
# clamix). Two variables describe the teacher, and three the teacher's students.
#
# So a unit's variables rest on different numbers of answers, which the paper calls its Problem 1.
# Each variable has its own weight, so both kinds fit in one description.

# %%
import pandas as pd

import pyclamix as cx

names = {
    "MT2GTAUT": "years taught",
    "MT2GOTDC": "with colleagues",
    "MS2GSEX": "students' sex",
    "MS2MACRH": "homework reviewed",
    "MS2MHTIM": "homework minutes",
}
tables = {names[code]: table for code, table in cx.datasets.TIMSSSlo().items()}
data = cx.create_symData(tables)
print(pd.DataFrame(data.weights, data.units, data.variables).head(3).to_string())

# %% [markdown]
# ## The example on the help page of `specContrasts`
#
# It compares the cluster of merge 84 with all teachers, in the first variable. R clamix gives the
# specificity 0.1903858.

# %%
tree = cx.hclustSO(data)
example = cx.specContrasts(tree.leaders[-1], tree.leaders[83], 1)
print(f"specificity {example.specificity:.7f}")
print(pd.Series(example.contrasts, data.categories["years taught"]).round(6).to_string())

# %% [markdown]
# The specificity is the share of the cluster that would have to change category for it to look
# like all teachers. A contrast of 1.82 means that a category is 1.82 times as common in the
# cluster, and -2.10 that it is 2.10 times as rare. No teacher is in `NA`, so that contrast is 0/0.
#
# ## All clusters and variables at once

# %%
result = cx.cluster(data, k=5)
print(result)
ax = cx.plotting.dendrogram(result)
ax = cx.plotting.specificity(result)
ax = cx.plotting.contrasts(result, ["students' sex", "homework reviewed"])

# %% [markdown]
# ## What the weights do
#
# A teacher gives one answer and a class some twenty, so the students' variables carry more of
# the inertia. With `rDist` every variable of every teacher has weight 1, and the teachers' own
# variables, whose distributions are all or nothing, take over.

# %%
equal = cx.cluster(cx.create_symData(tables, "rDist"), k=5)
between = pd.DataFrame({
    "pDist": result.inertia.by_variable.between / result.inertia.between,
    "rDist": equal.inertia.by_variable.between / equal.inertia.between,
})  # fmt: skip
print("Each variable's share of the inertia between clusters:")
print(between.round(2))
