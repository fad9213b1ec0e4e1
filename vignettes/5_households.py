# %% [markdown]
# # European households
#
# The paper's own study: what patterns do the households of the European Social Survey, round 5,
# show? The data is ESS ERIC's. This script takes any SPSS or Stata file of that round: the
# largest `ESS5*.sav` or `ESS5*.dta` in the folder that `PYCLAMIX_DATA` names.
#
# **This page was made from the Russian part alone**, 2,595 of the paper's 50,372 households. It
# follows the paper's steps, but does not reproduce its numbers.

# %%
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd

import pyclamix as cx

folder = Path(os.environ.get("PYCLAMIX_DATA", ""))
files = [*folder.glob("ESS5*.sav"), *folder.glob("ESS5*.dta")]
if not files:
    raise SystemExit(
        "Get a round 5 file (ESS5*.sav) from the European Social Survey's data portal, "
        "and name its folder in the environment variable PYCLAMIX_DATA."
    )
survey = cx.read_records(max(files, key=lambda file: file.stat().st_size), codes=True)
print(f"households: {len(survey):,}; countries: {', '.join(sorted(survey.cntry.unique()))}")

# %% [markdown]
# ## From the household grid to a row per member
#
# The respondent is in `gndr` and `yrbrn`. Member 2, 3, ... is in `gndr2`, `yrbrn2` and
# `rshipa2`, and so on; the codes 6, 6666 and 66 mark a slot that nobody fills.

# %%
ROLES = ["respondent", "partner", "offspring", "parents", "siblings", "relatives", "others"]
slots = [name[6:] for name in survey if re.fullmatch(r"rshipa\d+", name)]
household = survey[["cntry", "idno", "dweight", "pweight"]].assign(
    year=survey.inwyys.where(survey.inwyys < 9999, 2010)
)
grid = pd.concat(
    [household.assign(gndr=survey.gndr, yrbrn=survey.yrbrn, rshipa=0)]
    + [
        household.assign(**{stem: survey.get(stem + slot) for stem in ("gndr", "yrbrn", "rshipa")})
        for slot in slots
    ],
    ignore_index=True,
)
answers = grid[["gndr", "yrbrn", "rshipa"]].astype(float)
members = grid[(answers.notna() & (answers != [6, 6666, 66])).any(axis=1)].assign(
    gender=answers.gndr.map({1: "male", 2: "female"}),
    role=answers.rshipa.map(dict(enumerate(ROLES))),
    age=(grid.year - answers.yrbrn.where(answers.yrbrn < 6666)).clip(lower=0),
)
print(f"members: {len(members):,}")

# %% [markdown]
# ## The three variable sets
#
# The paper's three sets of variables are called WP, AG and Co. In WP the age classes set apart the
# working population, and in AG they are decades. Each member counts with the household's design
# weight times its population weight. Co is AG with the country, which counts once per household.
# Unknown values form a category `NA`, where there are any.

# %%
unit, weight = ["cntry", "idno"], ["dweight", "pweight"]
people = {"gender": ["male", "female"], "role": ROLES}
WP = cx.aggregate(members, unit, people | {"age": [0, 20, 35, 65, np.inf]}, weight)
AG = cx.aggregate(members, unit, people | {"age": [*range(0, 90, 10), np.inf]}, weight)
country = cx.aggregate(household.assign(country=survey.cntry), unit, ["country"], weight)
Co = cx.create_symData(AG.to_frames("counts") | country.to_frames("counts"))
print(AG)

# %% [markdown]
# ## The best of 10 runs of 20 leaders, the tree, and four clusters

# %%
results = {
    name: cx.cluster(data, k=4, maxL=20, n_init=10, random_state=2010)
    for name, data in {"WP": WP, "AG": AG, "Co": Co}.items()
}
for name, result in results.items():
    spread = result.fit.criteria.max() / result.fit.criteria.min() - 1
    print(f"{name}: {result}\nthe worst run's criterion is {spread:.1%} above the best\n")
ax = cx.plotting.dendrogram(results["WP"])

# %% [markdown]
# The clusters of WP, and then those of AG:

# %%
figures = [cx.plotting.distributions(results[name]) for name in ("WP", "AG")]

# %% [markdown]
# ## Which of the paper's patterns appear
#
# The paper describes mostly two-person households, core families seen by a parent (respondent,
# partner, offspring) or by a child (respondent, parents, siblings), and extended families. We name
# a cluster after the role whose share exceeds that among all households by the most points.

# %%
PATTERNS = {
    "respondent": "one or two adults",
    "partner": "one or two adults",
    "offspring": "core family, seen by a parent",
    "parents": "core family, seen by a child",
    "siblings": "core family, seen by a child",
    "relatives": "extended family",
    "others": "with non-relatives (not among the paper's)",
}
patterns = {}
for name in ("WP", "AG"):
    table = results[name].profiles().assign(excess=lambda t: t.share - t.overall)
    top = table.sort_values("excess").groupby(["variable", "cluster"]).last()
    patterns[name] = pd.DataFrame({
        "households": results[name].inertia.by_cluster.units,
        "pattern": top.category["role"].map(PATTERNS),
        "typical age": top.category["age"],
    })  # fmt: skip
    print(name, patterns[name].to_string(), sep="\n", end="\n\n")

# %% [markdown]
# In the Russian part, WP shows all four of the paper's WP patterns: one or two adults of working
# age, the same in retirement, and the two kinds of core family. AG has both core families too.
# The paper's extended family, which it finds above all in Ukraine and Russia, gets no cluster of
# its own here: those households are with the core families.
#
# ## Does the choice of age classes change the clusters?
#
# The paper asks this, and compares WP with AG. To see the classes' own effect, we cluster by age
# alone and take the best 4 clusters, so that no random start blurs the answer. Ages from 100 on
# count as 99, and members of unknown age are left out. The adjusted Rand index is 1 for equal
# partitions and 0 by chance.

# %%
CLASSES = {"5 years": range(0, 101, 5), "10 years": range(0, 101, 10), "WP": [0, 20, 35, 65, 100]}
known = members.dropna(subset="age").assign(age=lambda table: table.age.clip(upper=99))


def best_four(type, classes, **more_variables):
    data = cx.aggregate(known, unit, {"age": CLASSES[classes]} | more_variables, weight)
    types = [type] + ["d1"] * len(more_variables)
    return cx.cluster(data, 4, type=types, method="best", alpha="balanced", random_state=2010)


def agreement_with_five_years(**more_variables):
    table = {}
    for type in ("d1", "cramer", "wasserstein"):
        finest, *others = (best_four(type, classes, **more_variables) for classes in CLASSES)
        table[type] = [cx.compare_clusterings(finest, other).adjusted_rand for other in others]
    return pd.DataFrame(table, index=["10 years", "WP"])


by_age = agreement_with_five_years()
print(by_age.round(2))

# %% [markdown]
# Under d1, the age classes change the clusters greatly.
# d1 does not know that the classes are ordered: to it, the ages 20 and
# 25 are as far apart as 20 and 80. So its clusters gather around single classes, and change with
# them. `"cramer"` and `"wasserstein"` [know the order](../docs/distances.md), and their
# clusters from five-year and from ten-year classes largely agree. WP's four classes are too coarse
# even for them: those cannot tell 35 from 64.
#
# These are the clusters from five-year classes, under d1 and then under `"cramer"`:

# %%
figures = [cx.plotting.distributions(best_four(type, "5 years")) for type in ("d1", "cramer")]

# %% [markdown]
# With gender and role beside the age, each with a third of the inertia, the clusters depend far
# less on the classes, whatever the type:

# %%
by_all = agreement_with_five_years(**people)
print(by_all.round(2))

# %% [markdown]
# ## The country
#
# As a supplementary variable of AG, and as a clustering variable in Co. With one country there
# is nothing to draw, and Co differs from AG only by its random starts.

# %%
if survey.cntry.nunique() > 1:
    figure = cx.plotting.supplementary(results["AG"], country)
    figure = cx.plotting.distributions(results["Co"])
else:
    print("This file has one country.")

# %% [markdown]
# ## Beside the published sizes
#
# The paper had 50,372 households in 26 countries. Its starts were random, so even on that file
# the sizes can only be similar.

# %%
PUBLISHED = {
    "WP": [24_049, 11_909, 7_280, 7_134],
    "AG": [15_800, 14_975, 12_658, 6_939],
    "Co": [27_759, 14_488, 6_005, 2_120],
}
if survey.cntry.nunique() >= 26:
    for name, result in results.items():
        sizes = result.labels.value_counts().tolist()
        print(f"{name}: here {sizes}, published {PUBLISHED[name]}")
else:
    print("This is not the full file, so its sizes are not set beside the paper's.")
