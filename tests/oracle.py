"""The paper's definitions, written naively and apart from the package's formulas."""

import itertools
from fractions import Fraction

import numpy as np

TYPES = ["d1", "d2", "d3", "d4", "d5", "d6"]


def delta(type, x, t):
    if x == t:
        return 0.0
    divisor = {"d1": 1, "d2": t * t, "d3": t, "d4": x * x, "d5": x, "d6": x * t}[type]
    return (x - t) ** 2 / divisor if divisor else np.inf


def best_value(type, x, w):
    """Table 1's leader of one category, for the cells that count."""
    if not len(x) or not x.any():
        return 0.0
    if type in ("d1", "d2", "d3"):
        W, P, Q = w.sum(), (w * x).sum(), (w * x * x).sum()
        return {"d1": P / W, "d2": Q / P, "d3": np.sqrt(Q / W)}[type]
    W, P, H, G = w.sum(), (w * x).sum(), (w / x).sum(), (w / x / x).sum()
    return {"d4": H / G, "d5": W / H, "d6": np.sqrt(P / H)}[type]


class Problem:
    """A SymData's criterion under the paper's rules, cell by cell."""

    def __init__(self, data, type="d1"):
        values, weights = data.to_frames(), data.to_frames("weights")
        types = type if isinstance(type, dict) else dict.fromkeys(values, type)
        self.n, self.cells = len(data), []
        for variable, alpha in zip(values, data.alpha, strict=True):
            kind = types[variable].removesuffix("w")
            table = values[variable].to_numpy()
            if data.type in ("fDist", "gDist"):
                table = table / np.maximum(table.sum(axis=1, keepdims=True), 1e-300)
            for x, w in zip(table.T, weights[variable].to_numpy().T, strict=True):
                counts = (x > 0) | (kind in ("d1", "d2", "d3"))
                self.cells.append((kind, alpha, x, w * counts))

    def leader(self, members):
        members = np.asarray(members)
        return np.array([
            best_value(kind, x[counted], w[counted])
            for kind, _, x, w in self.cells
            for counted in [members[w[members] > 0]]
        ])  # fmt: skip

    def d(self, unit, leader):
        return sum(
            alpha * w[unit] * delta(kind, x[unit], t)
            for (kind, alpha, x, w), t in zip(self.cells, leader, strict=True)
            if alpha * w[unit] > 0
        )

    def error(self, members, leader=None):
        leader = self.leader(members) if leader is None else leader
        return sum(self.d(unit, leader) for unit in members)

    def criterion(self, labels):
        return sum(self.error(np.flatnonzero(labels == c)) for c in np.unique(labels))

    def total(self):
        return self.error(range(self.n))

    def rise(self, one, other):
        return self.error([*one, *other]) - self.error(one) - self.error(other)


def replay(tree, leaves):
    """For each merge: the members of both sides, and of all clusters before it."""
    clusters = {-number: list(members) for number, members in enumerate(leaves, start=1)}
    for step, (a, b) in enumerate(tree.merge, start=1):
        yield clusters[a], clusters[b], list(clusters.values())
        clusters[step] = clusters.pop(a) + clusters.pop(b)


def naive_clamix_tree(cx, data, type):
    """clamix's tree by looking at every pair at every step, through the low-level functions."""
    m, slots = len(data.variables), {}
    for i, unit in enumerate(data.SOs):
        slots[i] = (-i - 1, unit, [unit])
    merge, height = [], []
    while len(slots) > 1:
        options = []
        for p, q in itertools.combinations(sorted(slots), 2):
            (_, u, U), (_, v, V) = slots[p], slots[q]
            z = cx.zlead(u, v, m, data.so, U, V, cx.zs[type])
            options.append((cx.distC(u, v, z, m, data.alpha, U, V, cx.Ds[type]), p, q, z))
        least, p, q, z = min(options, key=lambda option: option[:3])
        merge.append([slots[p][0], slots[q][0]])
        height.append(least)
        slots[q] = (len(merge), z, slots.pop(p)[2] + slots[q][2])
    return merge, height


def clamix_endings(counts, start, count):
    """Each result of clamix's leaders method under d1, however ties fall, in exact arithmetic.

    `counts` has a table per variable. A result is (labels, leaders, weights, p, R). Equal units
    stay together in a tie.
    """
    units = [tuple(tuple(map(int, table[i])) for table in counts) for i in range(len(start))]

    def leader(members):
        return tuple(
            tuple(map(sum, zip(*rows, strict=True))) for rows in zip(*members, strict=True)
        )

    def shares(row):
        return [Fraction(cell, sum(row)) for cell in row]

    def d(unit, leader):
        return sum(
            sum(x) * (a - b) ** 2 / len(unit)
            for x, t in zip(unit, leader, strict=True)
            for a, b in zip(shares(x), shares(t), strict=True)
        )

    def best(options, value):
        least = min(map(value, options))
        return [option for option in options if value(option) == least]

    def refills(labels, leaders):
        empty = [c for c in range(count) if c not in labels]
        if not empty:
            yield labels
            return
        c, movable = empty[0], [i for i, own in enumerate(labels) if labels.count(own) > 1]
        for i in best(movable, lambda i: -max(d(units[i], t) for t in leaders)):
            yield from refills(
                (*labels[:i], c, *labels[i + 1 :]), [*leaders[:c], units[i], *leaders[c + 1 :]]
            )

    endings, seen, waiting = set(), set(), [(tuple(map(int, start)), None)]
    while waiting:
        if (state := waiting.pop()) in seen:
            continue
        seen.add(state)
        partition, last = state
        leaders = [
            leader([u for u, own in zip(units, partition, strict=True) if own == c])
            for c in range(count)
        ]
        nearest = {u: best(range(count), lambda c, u=u, t=leaders: d(u, t[c])) for u in units}
        for choice in itertools.product(*nearest.values()):
            cluster_of = dict(zip(nearest, choice, strict=True))
            labels = tuple(cluster_of[u] for u in units)
            errors = [[d(u, t) for u in units if cluster_of[u] == c] for c, t in enumerate(leaders)]
            p = tuple(map(sum, errors))
            if last is None or any(a - b >= 1e-6 for a, b in zip(last, p, strict=True)):
                waiting += [(filled, p) for filled in refills(labels, leaders)]
                continue
            values = tuple(tuple(x for row in t for x in shares(row)) for t in leaders)
            weights = tuple(tuple(map(sum, t)) for t in leaders)
            endings.add((labels, values, weights, p, tuple(max(e, default=0) for e in errors)))
    return endings


def _on_a_line(xs, ys, at):
    """A function through these points, which jumps where they repeat an x. `at` avoids those."""
    i = np.searchsorted(xs, at) - 1
    return ys[i] + (ys[i + 1] - ys[i]) * (at - xs[i]) / (xs[i + 1] - xs[i])


def squared_distance(type, one, other, edges=None, overall=None):
    """Between two distributions, by its definition. Two Gauss points integrate a square."""
    if type == "chi2":
        return sum((a - b) ** 2 / p for a, b, p in zip(one, other, overall, strict=True) if p)
    edges = np.asarray(edges, float)
    curves = [(edges, np.cumsum([0, *shares])) for shares in (one, other)]
    curves = [(xs, ys / ys[-1]) for xs, ys in curves]
    if type == "wasserstein":
        curves = [curve[::-1] for curve in curves]
    knots = np.union1d(curves[0][0], curves[1][0])
    lengths = np.diff(knots)
    apart = lengths > 1e-14 * lengths.sum()  # by more than rounding
    starts, lengths = knots[:-1][apart], lengths[apart]
    points = starts + lengths * (0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3))
    gaps = _on_a_line(*curves[0], points) - _on_a_line(*curves[1], points)
    return float((gaps**2 * lengths).sum() / 2)


def transformed_criterion(type, counts, labels, edges=None, weights=None):
    """Without leaders: in a Euclidean space, a cluster's error is Σ w·w'·d / W over its pairs."""
    counts, labels = np.asarray(counts, float), np.asarray(labels)
    w = counts.sum(axis=1) if weights is None else np.asarray(weights, float)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-300)
    overall = w @ shares / w.sum()
    return sum(
        w[i] * w[j] * squared_distance(type, shares[i], shares[j], edges, overall) / w[own].sum()
        for label in np.unique(labels)
        for own in [np.flatnonzero((labels == label) & (w > 0))]
        for i, j in itertools.combinations(own, 2)
    )
