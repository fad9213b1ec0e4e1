# %% [markdown]
# # Choosing a dissimilarity
#
# The paper's Problem 3: the squared Euclidean distance, d1, hears only the large categories.
# The other five divide the squared gap by the unit's value x or the leader's value t.
#
# | d1 | d2 | d3 | d4 | d5 | d6 |
# |---|---|---|---|---|---|
# | (x−t)² | (x−t)²/t² | (x−t)²/t | (x−t)²/x² | (x−t)²/x | (x−t)²/(x·t) |
#
# ## Where small categories matter
#
# Made-up shops: all sell much bread and milk, in shares that vary for no reason. They are of
# three kinds, each selling five times as much of one rare good.

# %%
import numpy as np
import pandas as pd

import pyclamix as cx

TYPES = ["d1", "d2", "d3", "d4", "d5", "d6"]
random = np.random.RandomState(1)
kind = np.repeat([0, 1, 2], 100)
staples = random.uniform(0.4, 0.6, (300, 2))
rare = 0.01 + 0.04 * np.eye(3)[kind]
goods = ["bread", "milk", "tea", "spices", "honey"]


def shops(sales):
    """The shops' tables when each makes about this many sales."""
    return {
        "goods": pd.DataFrame(random.poisson(sales * np.hstack([staples, rare])), columns=goods)
    }


def recovered(data):
    """By type, the share of the shops that are in a cluster where their kind is the commonest."""
    labels = {type: cx.cluster(data, 3, type=type, random_state=1).labels for type in TYPES}
    return pd.Series({t: pd.crosstab(labels[t], kind).max(axis=1).sum() / 300 for t in TYPES})


busy = cx.create_symData(shops(3000))
plenty = recovered(busy)
print(plenty.round(2).to_string())
for type in ("d1", "d3"):
    result = cx.cluster(busy, 3, type=type, random_state=1)
    cx.plotting.contrasts(result).set_title(type)

# %% [markdown]
# d1 sorts the shops by bread and milk. Every relative dissimilarity finds the three kinds.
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
# ## What zeros do
#
# With few sales, a shop often sells none of a rare good.
#
# - Under d4, d5 and d6, which divide by x, the paper leaves such a cell out. The zero, which may
#   be the most telling value, is then not seen at all.
# - Under d2 and d3, a leader with a zero is infinitely far from every unit without that zero.
# - clamix replaces these divisions by a penalty of a million, which swamps all else.
#
# The KT types add 1/k to each of the k counts, so no share is zero.

# %%
quiet = shops(100)
print(f"zeros: {(quiet['goods'] == 0).mean(axis=None):.0%} of the cells")
scarce = pd.DataFrame({t: recovered(cx.create_symData(quiet, t)) for t in ("pDist", "pDist.KT")})
print(scarce.round(2))

# %% [markdown]
# Here KT mends d2 and d5, but harms d4 and d6: a former zero becomes a very small share, and
# those two give the smallest shares the most weight. d3 does well either way. Under clamix's
# rules, the penalties are all that is left of the heights:

# %%
zeros = cx.create_symData(quiet)
for rules in ("paper", "clamix"):
    print(
        f"d5, {rules}: the heights sum to {cx.hclustSO(zeros, 'd5', rules=rules).height.sum():.4g}"
    )

# %% [markdown]
# ## Advice
#
# - Take d1 when the large shares are what matters. Only its leaders are distributions: those of
#   the clusters' pooled counts.
# - Take d3, the chi-squared distance to the leader, when small categories should count too. It
#   needs no special care for zeros.
# - d2, d4 and d6 look at relative differences alone, so a rare category's sampling noise weighs
#   as much as any real difference. They suit large counts.
# - With many zeros, prefer d3, or d2 or d5 with a KT type.
# - Variables may differ: `type={"age": "d3", "sex": "d1"}`.
