"""How often `result.structure` errs on made-up units, and what the evidence costs."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

import pyclamix as cx
from benchmarks.harness import Row, duration, in_turn
from pyclamix._results.with_data import with_evidence
from tests import made_up, structures

# Far from the seeds of the tests, and from those with which the bounds were chosen.
FIRST_SEED = 1_000_000
DRAWS, NOISE_DRAWS = 60, 1000
KINDS = {
    "one distribution": structures.NOISE,
    "one distribution, cases hidden": structures.HIDDEN_NOISE,
    "no gaps": structures.CONTINUA,
    "planted groups": structures.GROUPS,
}


def _row(work: str, verdicts: Counter[str]) -> Row:
    figures = "; ".join(f"{times:,} {verdict}" for verdict, times in verdicts.most_common())
    return Row(work, "the truth", figures, f"{verdicts['groups'] / verdicts.total():.1%} groups")


def verdict_errors(types: tuple[str, ...] = structures.TYPES) -> Iterator[Row]:
    for kind, families in KINDS.items():
        of_kind = Counter[str]()
        for family in families:
            seeds = range(FIRST_SEED, FIRST_SEED + DRAWS)
            verdicts = Counter(structures.judged(family, seed, types).structure for seed in seeds)
            of_kind += verdicts
            yield _row(family.__name__.replace("_", " "), verdicts)
        yield _row(f"**{kind}**", of_kind)


def transformed_errors() -> Iterator[Row]:
    return verdict_errors(structures.TRANSFORMED)


def group_counts() -> Iterator[Row]:
    """Whether the most groups that a result names are as many as were planted."""
    errors = Counter[str]()
    for seed in range(FIRST_SEED, FIRST_SEED + 5 * DRAWS):
        rng = np.random.default_rng(seed)
        sizes = rng.choice([12, 30, 100], rng.integers(2, 9)).tolist()
        counts = rng.multinomial(100_000, structures.planted_shares(rng, sizes, apart=10))
        data, type = cx.create_symData([counts]), structures.TYPES[seed % 3]
        named = structures.groups_named(cx.cluster(data, type=type, method="best", random_state=0))
        errors[("right", "too many", "too few")[np.sign(named - len(sizes))]] += 1
    figures = "; ".join(f"{times} {error}" for error, times in errors.most_common())
    yield Row("the number of 2 to 8 planted groups", "the truth", figures, "")


def noise_errors() -> Iterator[Row]:
    for family in structures.NOISE:
        seeds = range(FIRST_SEED, FIRST_SEED + NOISE_DRAWS)
        draws = (family(np.random.default_rng(seed)) for seed in seeds)
        results = [cx.cluster(data, 1, maxL=2, n_init=1, random_state=0) for data in draws]
        missed = np.mean([result.structure != "noise" for result in results])
        low, middle, high = np.percentile([result.noise_share for result in results], [5, 50, 95])
        figures = f"noise_share {middle:.2f}, in nine of ten {low:.2f} to {high:.2f}"
        yield Row(
            family.__name__.replace("_", " "), "the truth", figures, f"{missed:.1%} not noise"
        )


def _cost(work: str, data: cx.SymData, **options: object) -> Row:
    result = cx.cluster(data, random_state=0, **options)
    (whole, _), (evidence, _) = in_turn(
        lambda: cx.cluster(data, random_state=0, **options),
        lambda: with_evidence(data, result.cut(result.k)),
        rounds=5,
    )
    figures = f"{duration(evidence)} on {duration(whole - evidence)}"
    return Row(work, "the clustering alone", figures, f"{evidence / (whole - evidence):.0%} more")


def verdict_time() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    sizes = rng.integers(1, 7, 200_000)
    sets = {
        "175 countries": cx.create_symData(cx.datasets.world_ages()),
        "20 groups of 10": structures.twenty_groups(rng),
        "5,000 × 34": cx.create_symData(made_up.dense(5000, 0)),
        "200,000 households": cx.create_symData(
            [rng.multinomial(sizes, np.full(count, 1 / count)) for count in (2, 3)]
        ),
    }
    for name, data in sets.items():
        yield _cost(f"{name}, best, k chosen", data, method="best")
        yield _cost(f"{name}, best, k = 4", data, method="best", k=4)
        yield _cost(f"{name}, paper", data)
