"""What a notebook shows."""

from html.parser import HTMLParser

import numpy as np
import pytest

import pyclamix as cx
from tests import made_up

NAME = "<img src=x>&lt;$5-$9"
OUR_TAGS = {"div", "p", "b", "span", "table", "thead", "tbody", "tr", "th", "td"}


class Shown(HTMLParser):
    def __init__(self, item):
        super().__init__()
        self.tags, self.rows, self.text = [], [], ""
        self.in_cell = False
        self.feed(item._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")
            self.in_cell = True

    def handle_endtag(self, tag):
        self.in_cell = self.in_cell and tag not in ("td", "th")

    def handle_data(self, text):
        self.text += text
        if self.in_cell:
            self.rows[-1][-1] += text.strip("■\xa0")


def test_a_result_shows_its_clusters_and_all_that_it_prints(data):
    result = cx.cluster(data, method="best", random_state=0)
    shown = Shown(result)
    headline, _, *notes = str(result).splitlines()
    assert notes and all(line in shown.text for line in [headline, *notes])
    weights = (data.weights @ data.alpha) / (data.weights @ data.alpha).sum()
    expected = [
        [str(cluster), str(size), f"{weights[result.labels == cluster].sum():.1%}"]
        for cluster, size in result.labels.value_counts().sort_index().items()
    ]
    assert [row[:3] for row in shown.rows[1:]] == expected


def test_a_stability_grades_its_clusters_and_names_the_least_stable_unit(data):
    stability = cx.stability(data, cx.cluster(data, 7), 5, random_state=0)
    shown = Shown(stability)
    jaccard = stability.by_cluster.jaccard
    assert [row[2] for row in shown.rows[1:]] == [f"{value:.2f}" for value in jaccard]
    assert [row[4] == "stable" for row in shown.rows[1:]] == (jaccard >= 0.75).tolist()
    assert f"least often: {stability.by_unit.stays.idxmin()} (" in shown.text


def test_many_clusters_stay_compact(data):
    result = cx.cluster(data, 30)
    for item in (result, cx.stability(data, result, 1, random_state=0)):
        rows = Shown(item).rows
        assert len(rows) == 22 and rows[-1][-1] == "and 10 more"


def test_a_comparison_shows_its_verdict_and_the_first_difference(data):
    tree = cx.hclustSO(data)
    same = Shown(cx.r.compare(data, saved=tree))
    assert same.text.startswith("R clamix and pyclamix agree") and ["merges", "equal"] in same.rows
    comparison = cx.r.compare(data, type="d3", saved=tree)
    other = Shown(comparison)
    assert "DISAGREE" in other.text and comparison.first_difference in other.text
    assert any(row[1].startswith("differs") for row in other.rows)


@pytest.mark.parametrize("kind", ["data", "result", "stability", "comparison"])
def test_names_stay_text(kind):
    table = made_up.dense(30, 1, (3,), groups=1)["A"]
    table = table.set_axis([f"{NAME}{n}" for n in range(30)]).add_prefix(NAME, axis=1)
    data = cx.create_symData({NAME: table})
    result = cx.cluster(data, 6, type={NAME: "d1"})
    item = {
        "data": data,
        "result": result,
        "stability": cx.stability(data, result, 3, random_state=0),
        "comparison": cx.r.compare(data, saved={"tree": cx.hclustSO(data), NAME: np.ones(2)}),
    }[kind]
    shown = Shown(item)
    assert NAME in shown.text and {tag for tag, _ in shown.tags} <= OUR_TAGS
    assert "mathjax_ignore" in shown.tags[0][1]["class"]


def test_every_unit_is_said_to_stay_only_if_it_does():
    truths = []
    for seed in range(12):
        data = cx.create_symData(made_up.dense(40, seed, (17,), groups=2))
        result = cx.cluster(data, 2 + 3 * (seed % 2))  # five clusters must cut through the groups
        stability = cx.stability(data, result, 3, random_state=seed)
        truths.append(bool((stability.by_unit.stays == 1).all()))
        assert ("Every unit stays" in Shown(stability).text) == truths[-1]
    assert set(truths) == {True, False}
