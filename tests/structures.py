"""Made-up units whose structure is known. Each family draws counts, and perhaps weights."""

import re

import numpy as np

import pyclamix as cx

TYPES = ("d1", "d2", "d3")
TRANSFORMED = ("cramer", "wasserstein", "chi2")


def _units(rng):
    return int(rng.choice([70, 120, 200, 400]))


def _centre(rng, categories=None):
    return rng.dirichlet(np.full(categories or rng.integers(3, 13), 6.0))


def _around(rng, centre, offsets):
    """Distributions whose logarithms lie at these offsets from the centre's."""
    shares = centre * np.exp(offsets)
    return shares / shares.sum(axis=1, keepdims=True)


def _cloud(rng, units, centre, spread=0.15):
    return _around(rng, centre, spread * rng.normal(size=(units, len(centre))))


def _data(counts, **options):
    return cx.create_symData({"v": counts}, **options)


# Samples of one distribution


def small_totals(rng):
    return _data(rng.multinomial(rng.integers(2, 7, _units(rng)), _centre(rng)))


def mixed_totals(rng):
    return _data(rng.multinomial(rng.integers(2, 101, _units(rng)), _centre(rng)))


def equal_totals(rng):
    total = rng.choice([3, 5, 10, 30, 100])
    return _data(rng.multinomial(total, _centre(rng, rng.integers(3, 6)), _units(rng)))


def rare_categories(rng):
    rare = rng.uniform(0.002, 0.02, rng.integers(1, 4))
    return _data(rng.multinomial(rng.integers(90, 110, _units(rng)), [*rare, 1 - rare.sum()]))


def households(rng):
    sizes = rng.integers(1, 7, _units(rng))
    return cx.create_symData([rng.multinomial(sizes, _centre(rng, count)) for count in (2, 3, 5)])


NOISE = [small_totals, mixed_totals, equal_totals, rare_categories, households]


# The same where the numbers of cases cannot be seen


def _noisy_counts(rng):
    family = rng.choice([small_totals, mixed_totals, equal_totals, rare_categories])
    return np.rint(family(rng).to_frames("counts")["v"].to_numpy())


def noise_as_shares(rng):
    counts = _noisy_counts(rng)
    return _data(counts / counts.sum(axis=1, keepdims=True))


def noise_as_rounded_percents(rng):
    counts = _noisy_counts(rng)
    return _data(np.round(100 * counts / counts.sum(axis=1, keepdims=True), 1))


def scaled_noise(rng):
    counts = _noisy_counts(rng)
    return _data(counts * rng.integers(50, 500, (len(counts), 1)))


def noise_of_weighted_cases(rng):
    return _data(rng.gamma(9 * _noisy_counts(rng), 1 / 9))


def weighted_households(rng):
    sizes = rng.integers(*[(1, 6), (2, 3), (2, 5)][rng.integers(3)], 3 * _units(rng))
    return _data(rng.gamma(9 * rng.multinomial(sizes, _centre(rng, rng.integers(2, 6))), 1 / 9))


HIDDEN_NOISE = [
    *(noise_as_shares, noise_as_rounded_percents, scaled_noise),
    *(noise_of_weighted_cases, weighted_households),
]


# Units that differ, without gaps


def cloud(rng):
    return _data(rng.multinomial(5000, _cloud(rng, _units(rng), _centre(rng))))


def long_tails(rng):
    units, centre = _units(rng), _centre(rng)
    radii = np.sqrt(3 / rng.chisquare(3, (units, 1)))  # Student's t with 3 degrees of freedom
    offsets = np.clip(0.1 * radii * rng.normal(size=(units, len(centre))), -3, 3)
    return _data(rng.multinomial(5000, _around(rng, centre, offsets)))


def skewed_cloud(rng):
    shares = rng.dirichlet(rng.uniform(1, 8, rng.integers(2, 8)), _units(rng))
    return _data(rng.multinomial(2000, shares))


def unequal_weights(rng):
    shares = _cloud(rng, _units(rng), _centre(rng))
    return _data(rng.multinomial(5 + rng.lognormal(6, 2, len(shares)).astype(int), shares))


def given_weights(rng):
    shares = _cloud(rng, _units(rng), _centre(rng))
    return _data(shares, weights=rng.lognormal(0, 2, len(shares)))


def many_categories(rng):
    return _data(rng.multinomial(20_000, _cloud(rng, _units(rng), _centre(rng, 150))))


def small_classes(rng):
    shares = rng.dirichlet(8 * _centre(rng, rng.integers(3, 7)), _units(rng))
    return _data(rng.multinomial(rng.integers(2, 25, len(shares)), shares))


def line(rng):
    one, other = rng.dirichlet(np.full(rng.integers(2, 10), 2.0), 2)
    along = rng.uniform(size=(_units(rng), 1))
    return _data(rng.multinomial(100_000, along * one + (1 - along) * other))


def curve(rng):
    """As population pyramids lie: from steeply falling to nearly even."""
    slopes = rng.uniform(0, 0.4, (_units(rng), 1))
    return _data(rng.multinomial(100_000, _around(rng, np.ones(12), -slopes * np.arange(12))))


def outliers(rng):
    centre, odd = _centre(rng), rng.integers(1, 5)
    shares = _cloud(rng, _units(rng), centre, rng.choice([0.0, 0.1]))
    shares[:odd] = rng.dirichlet(np.ones(len(centre)), rng.choice([1, odd]))
    return _data(rng.multinomial(1000, shares))


CONTINUA = [
    *(cloud, long_tails, skewed_cloud, unequal_weights, given_weights, many_categories),
    *(small_classes, line, curve, outliers),
]


# Planted groups


def planted_shares(rng, sizes, apart=8.0, spreads=1.0):
    """Round clouds, of which the nearest two lie `apart` standard deviations apart."""
    centres = rng.dirichlet(np.full(max(rng.integers(4, 13), len(sizes) // 2), 8.0), len(sizes))
    distances = np.linalg.norm(centres[:, None] - centres, axis=2)
    deviation = distances[distances > 0].min() / apart
    deviations = np.repeat(deviation * spreads * np.ones(len(sizes)), sizes)[:, None]
    offsets = deviations * rng.normal(size=(sum(sizes), centres.shape[1]))
    offsets -= offsets.mean(axis=1, keepdims=True)
    shares = np.maximum(np.repeat(centres, sizes, axis=0) + offsets, 1e-3)
    return shares / shares.sum(axis=1, keepdims=True)


def equal_groups(rng):
    sizes = [rng.integers(30, 80)] * rng.integers(2, 9)
    return _data(rng.multinomial(100_000, planted_shares(rng, sizes)))


def unequal_groups(rng):
    sizes = [[300, 10], [300, 40, 10], [400, 100, 25, 12]][rng.integers(3)]
    return _data(rng.multinomial(100_000, planted_shares(rng, sizes, apart=12)))


def tight_and_wide_groups(rng):
    shares = planted_shares(rng, [60, 60, 60], spreads=np.array([1, 0.3, 0.1]))
    return _data(rng.multinomial(100_000, shares))


def weighted_groups(rng):
    shares = planted_shares(rng, [50] * rng.integers(2, 6))
    return _data(shares, weights=rng.lognormal(0, 1.5, len(shares)))


def groups_of_classes(rng):
    """Each group has half of its cases in a category of its own, and differs within by sampling."""
    groups = rng.integers(2, 5)
    centres = 0.5 * np.eye(6)[:groups] + 0.5 * _centre(rng, 6)
    shares = np.repeat(centres, 50, axis=0)
    return _data(rng.multinomial(rng.integers(30, 100, len(shares)), shares))


def groups_as_shares_with_zeros(rng):
    """One category is empty, and one rare."""
    shares = planted_shares(rng, [60] * rng.integers(2, 5))
    rare = rng.poisson(1, len(shares)) / 2000
    return _data(np.column_stack([shares, rare, 0 * rare]))


def twenty_groups(rng):
    return _data(rng.multinomial(100_000, planted_shares(rng, [10] * 20, apart=15)))


GROUPS = [
    *(equal_groups, unequal_groups, tight_and_wide_groups, weighted_groups),
    *(groups_of_classes, groups_as_shares_with_zeros, twenty_groups),
]


def judged(family, seed, types=TYPES, **options):
    """The result of a search over k on one draw. The seeds take the dissimilarities in turn."""
    data = family(np.random.default_rng(seed))
    return cx.cluster(data, type=types[seed % 3], method="best", random_state=seed, **options)


def groups_named(result):
    """The most distinct groups that a result's words speak of."""
    return max(map(int, re.findall(r"(\d+) distinct groups", str(result))), default=1)
