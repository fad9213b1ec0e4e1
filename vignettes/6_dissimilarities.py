# %% [markdown]
# # Choosing a dissimilarity
#
# Three questions about each variable settle its `type`.
#
# | Question | If so, take | Otherwise |
# |---|---|---|
# | 1. Are my categories ordered, like ages or a scale? | `"cramer"`, or `"wasserstein"` | go on |
# | 2. Do rare categories matter? | `"chi2"`, or one of d2 to d6 | `"d1"` |
# | 3. Are there many zeros? | stay with `"chi2"` or d3 | d2 to d6 will all do |
#
# To get R's numbers, stay with d1 to d6: clamix does not have the other three.
#
# ## 1. Are my categories ordered?
#
# Made-up clubs of 8 members each, who are of nearly one age, counted in single years.
# There are clubs of the young, of the middle-aged and of the old, and each kind spreads over
# twenty years.

# %%
import numpy as np
import pandas as pd

import pyclamix as cx

kind = np.repeat([0, 1, 2], 100)


def recovered(data, types):
    """By type, the share of the units that are in a cluster where their kind is the commonest."""
    shares = {}
    for type in types:
        labels = cx.cluster(data, 3, type=type, random_state=1).labels
        shares[type] = pd.crosstab(labels, kind).max(axis=1).sum() / len(kind)
    return pd.Series(shares)


random = np.random.RandomState(0)
typical_age = 15 + 30 * kind + random.uniform(-10, 10, 300)
members = pd.DataFrame({
    "club": np.repeat(np.arange(300), 8),
    "age": random.normal(np.repeat(typical_age, 8), 0.7),
})  # fmt: skip
clubs = cx.aggregate(members, "club", {"age": range(91)})
ordered = recovered(clubs, ["d1", "cramer", "wasserstein"])
print(ordered.round(2).to_string())

# %% [markdown]
# To d1, two clubs without a class in common are equally unlike, whether their members are 5 or
# 50 years apart. The other two measure along the axis of age, and find the three kinds.
#
# They differ in how they weigh a long way. Here one unit is moved away from another by 10, 20
# and 40 years:

# %%
moved = cx.create_symData({"age": np.eye(60)[[0, 10, 20, 40]]}, edges=range(61))
growth = pd.DataFrame({
    type: 2 * cx.dissimilarity_matrix(moved, type).iloc[0, 1:]  # D is half of d here
    for type in ("d1", "cramer", "wasserstein")
})  # fmt: skip
print(growth.set_axis([10, 20, 40]).round(1))

# %% [markdown]
# `"cramer"` grows with the distance, and `"wasserstein"` with its square. So `"wasserstein"`
# sorts units above all by their mean and their spread, and a few cases far out count for much.
# Take it to compare with HistDAWass, or if that is what you want. Otherwise take `"cramer"`: it
# is exact and several times quicker, and its leaders are the pooled distributions.
#
# ## 2. Do rare categories matter?
#
# The large categories dominate d1, which the paper calls its Problem 3. The others divide the
# squared gap between a unit's share x and its leader's share t, and so make small categories count.
#
# | d1 | chi2 | d2 | d3 | d4 | d5 | d6 |
# |---|---|---|---|---|---|---|
# | (x−t)² | (x−t)²/overall share | (x−t)²/t² | (x−t)²/t | (x−t)²/x² | (x−t)²/x | (x−t)²/(x·t) |
#
# Made-up shops: all sell much bread and milk, in shares that vary for no reason. They are of
# three kinds, each selling five times as much of one rare good.

# %%
TYPES = ["d1", "chi2", "d2", "d3", "d4", "d5", "d6"]
random = np.random.RandomState(1)
staples = random.uniform(0.4, 0.6, (300, 2))
rare = 0.01 + 0.04 * np.eye(3)[kind]
goods = ["bread", "milk", "tea", "spices", "honey"]


def shops(sales):
    """The shops' tables when each makes about this many sales."""
    return {
        "goods": pd.DataFrame(random.poisson(sales * np.hstack([staples, rare])), columns=goods)
    }


busy = cx.create_symData(shops(3000))
plenty = recovered(busy, TYPES)
print(plenty.round(2).to_string())
for type in ("d1", "chi2"):
    result = cx.cluster(busy, 3, type=type, random_state=1)
    cx.plotting.contrasts(result).set_title(type)

# %% [markdown]
# d1 sorts the shops by bread and milk. All the others find the three kinds. `"chi2"` is the
# distance of correspondence analysis, and its heights are losses of Pearson's chi-square. d2, d4
# and d6 look at relative differences alone, so a rare category's sampling noise weighs as much as
# any real difference. They suit large counts.
#
# On real data the same shows in where the inertia lies. Among countries in 2020 (United Nations,
# World Population Prospects 2022, CC BY 3.0 IGO), few people are 75 or older:

# %%
table = cx.datasets.world_ages()["2020"]
ages = cx.create_symData({"age": table}, "pDist.KT")
only_old = {"age": np.outer(ages.weights, table.columns.isin(["75-79", "80-84", "85+"]))}
old, together = cx.create_symData({"age": table}, "pDist.KT", weights=only_old), [1] * len(table)
heard = pd.Series({
    type: cx.inertia(old, together, type).total / cx.inertia(ages, together, type).total
    for type in TYPES
})  # fmt: skip
print(f"75 and older: {table.loc[:, '75-79':].sum().sum() / table.sum().sum():.1%} of all people")
print("their share of the total inertia:", heard.round(2).to_dict())

# %% [markdown]
# ## 3. Are there many zeros?
#
# With few sales, a shop often sells none of a rare good.
#
# - d1, `"chi2"`, `"cramer"` and `"wasserstein"` take a zero like any other share.
# - Under d4, d5 and d6, which divide by x, the paper leaves such a cell out. The zero, which may
#   be the most telling value, is then not seen at all.
# - Under d2 and d3, a leader with a zero is infinitely far from every unit without that zero.
# - clamix replaces these divisions by a penalty of a million, which swamps all else.
#
# The KT types add 1/k to each of the k counts, so no share is zero.

# %%
quiet = shops(100)
print(f"zeros: {(quiet['goods'] == 0).mean(axis=None):.0%} of the cells")
scarce = pd.DataFrame({
    data_type: recovered(cx.create_symData(quiet, data_type), TYPES)
    for data_type in ("pDist", "pDist.KT")
})  # fmt: skip
print(scarce.round(2))

# %% [markdown]
# Here KT mends d2 and d5, but harms d4 and d6: a former zero becomes a very small share, and
# those two give the smallest shares the most weight. `"chi2"` and d3 do well either way.
# Under clamix's rules, the penalties are all that is left of the heights:

# %%
zeros = cx.create_symData(quiet)
for rules in ("paper", "clamix"):
    print(
        f"d5, {rules}: the heights sum to {cx.hclustSO(zeros, 'd5', rules=rules).height.sum():.4g}"
    )

# %% [markdown]
# ## Several variables
#
# Each variable may have its own type, but then their scales differ. Here the clubs' ages are
# measured in squared years, and the shops' goods in shares. The warning says what follows, and
# `alpha="balanced"` gives both the same inertia.

# %%
both = cx.create_symData({
    "age": clubs.to_frames("counts")["age"],
    "goods": shops(100)["goods"],
})  # fmt: skip
mixed = {"age": "wasserstein", "goods": "chi2"}
for alpha in (None, "balanced"):
    result = cx.cluster(both, 3, type=mixed, alpha=alpha, random_state=1)
    totals = result.inertia.by_variable["total"]
    print(f"alpha={alpha!r}, shares of the inertia:", (totals / totals.sum()).round(3).to_dict())
