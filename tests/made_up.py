"""Made-up data for the tests, the R recordings and the benchmarks.

NumPy never changes RandomState's streams, so the recordings stay valid.
"""

import numpy as np
import pandas as pd

ROLES = ["respondent", "partner", "offspring", "parents", "siblings", "relatives", "others"]


def named(counts, prefix="u"):
    rows, columns = np.shape(counts)
    names = [f"{prefix}{i + 1}" for i in range(rows)] if prefix else None
    return pd.DataFrame(counts, index=names, columns=[f"c{j + 1}" for j in range(columns)])


def dense(n, seed, sizes=(17, 17), groups=12, prefix="u"):
    """Positive distributions around a few prototypes. Totals differ by unit and by variable."""
    random = np.random.RandomState(seed)
    member, tables = random.randint(groups, size=n), {}
    for name, k in zip("ABCDEFGH", sizes, strict=False):
        prototypes = 1 + random.gamma(3, 8 / 3, (groups, k))
        counts = random.gamma(prototypes[member])
        counts *= random.lognormal(size=(n, 1))  # np.exp's last bit would depend on the CPU
        tables[name] = named(counts, prefix)
    return tables


def sparse(n, seed, sizes=(2, 4, 9), most=4):
    """Small whole counts: many zeros, duplicates and ties."""
    random = np.random.RandomState(seed)
    totals = random.randint(1, most + 1, n)
    return {
        name: named([random.multinomial(total, odds) for total in totals])
        for name, k in zip("ABCDEFGH", sizes, strict=False)
        for odds in [0.6 ** np.arange(k) / (0.6 ** np.arange(k)).sum()]
    }


def histograms(n, seed):
    """Counts and edges. The seed also draws how many, even, full and alike the classes are."""
    random = np.random.RandomState(seed)
    k = random.randint(3, 20)
    centre = random.dirichlet(np.full(k, random.choice([0.3, 1, 5])))
    shares = random.dirichlet(0.01 + centre * random.choice([5, 50, 1000]), n)
    total = random.choice([10, 30, 300, 10_000])
    widths = random.lognormal(0, random.choice([0, 1]), k)
    return np.array([random.multinomial(total, row) for row in shares]), np.cumsum([0, *widths])


def people(n, seed):
    """The members of n households, a row each, with a survey weight and a country."""
    random = np.random.RandomState(seed)
    age = random.uniform(15, 90, n)
    young, parenting = age < 26, (age > 28) & (age < 57)
    partner = random.uniform(size=n) < np.select([young, age > 76], [0.12, 0.42], 0.7)
    counts = {
        "respondent": np.ones(n, int),
        "partner": partner.astype(int),
        "offspring": random.poisson(0.12 + parenting * (0.35 + partner)),
        "parents": random.binomial(2, 0.04 + 0.6 * young),
        "siblings": random.poisson(0.03 + 0.75 * young),
        "relatives": random.poisson(0.12, n),
        "others": random.poisson(0.05, n),
    }
    older_by = {"offspring": (-28, 5), "parents": (29, 5), "relatives": (-8, 28), "others": (0, 12)}
    male, parts = random.uniform(size=n) < 0.48, []
    for role, count in counts.items():
        home = np.repeat(np.arange(n), count)
        gap = random.normal(*older_by.get(role, (0, 0 if role == "respondent" else 4)), len(home))
        sex = {"respondent": male[home], "partner": ~male[home]}.get(role)
        parts.append(
            pd.DataFrame({
                "home": home,
                "role": role,
                "male": random.uniform(size=len(home)) < 0.5 if sex is None else sex,
                "age": np.clip(age[home] + gap, 0, 105).round(),
            })
        )  # fmt: skip
    table = pd.concat(parts).sort_values("home", kind="stable", ignore_index=True)
    return table.assign(
        role=pd.Categorical(table.role, ROLES, ordered=True),
        sex=np.where(table.pop("male"), "male", "female"),
        age=table.age.mask(random.uniform(size=len(table)) < 0.01),
        weight=random.lognormal(0, 0.8, n)[table.home],
        country=np.array(["North", "South", "West"])[random.randint(3, size=n)][table.home],
    )


def households(n, seed, weighted=True):
    """Shaped like the paper's survey: 2 + 7 + 10 categories, and many duplicates."""
    members = people(n, seed)
    codes = {
        "sex": (members.sex == "female", 2),
        "role": (members.role.cat.codes, 7),
        "age": ((members.age // 10).clip(upper=8).fillna(9), 10),
    }
    weight = members.groupby("home").weight.first().to_numpy()[:, None] if weighted else 1.0
    tables = {}
    for name, (code, k) in codes.items():
        counts = np.zeros((n, k))
        np.add.at(counts, (members.home, code.astype(int)), 1)
        tables[name] = named(counts * weight)
    return tables


def grid(rows, columns):
    """(pairs, 2): the positions of the cells that share a side, numbered row by row."""
    cells = np.arange(rows * columns).reshape(rows, columns)
    sides = [(cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])]
    return np.vstack([np.column_stack([one.ravel(), other.ravel()]) for one, other in sides])
