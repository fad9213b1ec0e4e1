import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.text import Text

import pyclamix as cx
from pyclamix import plotting
from tests import made_up

ODD = ["$x^", r"$\bad{$", "Črna", "_hidden", "a very long name " * 5]


@pytest.fixture(autouse=True)
def never_shown(monkeypatch):
    monkeypatch.setattr(pyplot, "show", lambda: pytest.fail("a figure was shown"))
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def result():
    tables = made_up.dense(300, 1, (5, 5), groups=7)
    named = {
        name: table.set_axis(ODD, axis=1) for name, table in zip(ODD, tables.values(), strict=False)
    }
    return cx.cluster(cx.create_symData(named), 7, n_init=1, random_state=0)


def drawn_texts(figure):
    """The texts that really get drawn, with their boxes."""
    found, draw = {}, Text.draw

    def spy(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            found[text] = Text.get_window_extent(text, renderer)

    figure.canvas.draw()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", spy)
        figure.canvas.draw()
    return [(text.get_text(), box) for text, box in found.items()]


def assert_legible(figure):
    texts = drawn_texts(figure)
    assert texts
    for (one, a), (other, b) in itertools.combinations(texts, 2):
        assert not a.padded(-0.5).overlaps(b.padded(-0.5)), (one, other)
    for text, box in texts:
        assert figure.bbox.padded(1).count_contains(box.corners()) == 4, text


@pytest.mark.parametrize(
    "draw",
    [
        plotting.dendrogram,
        plotting.rect_hclust,
        plotting.distributions,
        plotting.pyramids,
        plotting.specificity,
        plotting.contrasts,
        plotting.cuts,
        cx.ClusterResult.plot,
        lambda result: result.cut(1).plot(),
        lambda result: plotting.supplementary(result, pd.Series(np.arange(300) % 90, name="$")),
    ],
)
def test_no_labels_overlap_or_leave_the_figure(result, draw):
    assert_legible(draw(result).figure)


@pytest.mark.parametrize(
    ("n", "labels"), [(2, None), (20, None), (100, None), (3109, None), (3109, True)]
)
def test_dendrograms_of_any_size(n, labels):
    tree = cx.hclustSO(cx.create_symData(made_up.dense(n, 1)))
    ax = plotting.dendrogram(tree, min(n, 12), labels=labels)
    assert_legible(ax.figure)
    shown = [text.get_text() for text in ax.texts if text.get_text().startswith("u")]
    if n <= 100:
        assert shown == [tree.labels[leaf - 1] for leaf in tree.order]
    else:
        assert bool(shown) == bool(labels)


def test_the_lines_are_the_tree(data):
    tree = cx.hclustSO(data)
    for hang, drop in [(0.1, 0.1 * np.ptp(tree.height)), (0, 0), (-1, None)]:
        lines = plotting.dendrogram(tree, hang=hang, scale="linear").collections[0].get_segments()
        for line, node, height in zip(
            lines, tree.merge.ravel(), tree.height.repeat(2), strict=True
        ):
            assert line[-1, 1] == height
            if node < 0:
                end = 0 if drop is None else height - drop
                assert line[0].tolist() == pytest.approx([list(tree.order).index(-node) + 1, end])
            else:
                assert line[0, 1] == tree.height[node - 1]


def test_wide_ranges_of_heights_with_zeros_and_inversions():
    tables = made_up.sparse(80, 1)
    data = cx.create_symData(tables, weights=10 ** np.linspace(0, 9, 80))
    tree = cx.hclustSO(data, "d2", rules="paper")
    ax = plotting.rect_hclust(tree, 3, ax=plotting.dendrogram(tree, labels=(ODD * 16)))
    assert ax.get_yscale() == "log" and ax.get_ylim()[0] > 0
    assert_legible(ax.figure)
    widths = [round(box.get_width()) for box in ax.patches]
    assert widths == pd.Series(cx.cutree(tree, 3)[tree.order - 1]).value_counts(sort=False).tolist()


def test_a_cluster_has_one_colour_and_the_bars_are_its_shares(result):
    colors = [plotting.cluster_color(c).lower() for c in range(1, 8)]
    assert [to_hex(band.get_facecolor()) for band in plotting.dendrogram(result).patches] == colors
    assert [
        to_hex(ax.patches[0].get_facecolor()) for ax in plotting.pyramids(result).axes
    ] == colors
    own = result.profiles().query("cluster == 5")
    bars = [bar for ax in plotting.distributions(own).axes for bar in ax.patches]
    assert {to_hex(bar.get_facecolor()) for bar in bars} == {colors[4]}
    assert [bar.get_width() for bar in bars] == own.share.tolist()
    assert len({plotting.cluster_color(c) for c in range(1, 21)}) == 20


def test_they_draw_where_they_are_told(result):
    figure, ax = pyplot.figure(), pyplot.figure().add_subplot()
    assert plotting.cuts(result, fig=figure) is figure and plotting.contrasts(result, ax=ax) is ax
    assert len(pyplot.get_fignums()) == 2


@pytest.mark.parametrize("type", ["d1", "d3"])
def test_comparison(data, type):
    report = cx.r.compare(data, type=type, saved=cx.hclustSO(data))
    figure = plotting.comparison(report)
    assert np.array_equal(figure.axes[0].lines[1].get_xdata(), report.r.tree.height)
    assert ("disagree" in figure.get_suptitle()) == (type == "d3")
    assert_legible(figure)
