"""A figure that needs no retouching: nothing overprints, and the user chooses what it shows."""

import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.transforms import Bbox

import bayescat
from bayescat.results.drawing import Rooted
from bayescat.results.figures.tips import TipLabels
from bayescat.results.figures.tree import tree_figure
from bayescat.writing.newick import Clade
from tests.results.test_figures import svg_texts
from tests.support.made_up import comb, write_store
from tests.support.planted import LOCUS, E, F, invoke, outcome

pytestmark = pytest.mark.filterwarnings("ignore:the runs of")
TAXA = ["Fagus_sylvatica", "Fagus_sp_1", "Quercus_robur", "Castanea_sativa", "Betula_nana"]
TABLE = dict(zip(TAXA, ["European beech", "Fagus sp. 1", "oak, é", "$5", "birch"], strict=True))


def collisions(figure):
    """Texts that overlap another, a branch or a tick, or that leave the sheet."""
    axes, renderer = figure.axes[0], FigureCanvasAgg(figure).get_renderer()
    texts = [(text.get_text(), text.get_window_extent(renderer)) for text in axes.texts]
    paths = [
        path
        for lines in axes.collections
        if isinstance(lines, LineCollection)
        for path in lines.get_segments()
    ]
    paths += [line.get_xydata() for line in axes.lines]
    strokes = [
        ("a line", Bbox(np.sort(axes.transData.transform(ends), axis=0)).padded(0.5))
        for path in paths
        for ends in itertools.pairwise(path)
    ]
    pairs = itertools.chain(itertools.combinations(texts, 2), itertools.product(texts, strokes))
    found = [(one, other) for (one, a), (other, b) in pairs if a.overlaps(b)]
    return found + [
        (text, "the edge")
        for text, box in texts
        if not (figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max))
    ]


def crowded_tree(generator, count):
    """Most branches are far shorter than a label, and some nodes have many children."""
    names = [f"Genus_{'species' * generator.integers(3)}{taxon}" for taxon in range(count)]
    parts = [Clade(name, [], length=generator.exponential() ** 4) for name in names]
    while len(parts) > 2:
        size = min(generator.choice([2, 2, 2, 3, 5]), len(parts) - 1)
        children = [parts.pop(generator.integers(len(parts))) for _ in range(size)]
        clade = Clade("", children, length=generator.exponential() ** 4)
        clade.label = f"{generator.uniform(0.5, 1):.3f}"
        clade.runs = [1.0, 0.2, 0.6, 0.7] if generator.random() < 0.2 else ()
        parts.append(clade)
    return Rooted(Clade("", parts), names)


@pytest.mark.parametrize(("count", "italic"), [(2, False), (12, True), (68, False)])
def test_labels_never_collide(count, italic):
    rooted = crowded_tree(np.random.default_rng(count), count)
    labels = TipLabels(rooted.tips, italic=italic)
    figure = tree_figure(rooted, [], rooted.caption(), "A caveat. " * 30, labels)
    assert len(figure.axes[0].texts) > len(rooted.below) - 1
    assert collisions(figure) == []


def test_nor_do_they_touch_ticks_or_the_alignments_key(planted):
    assert collisions(planted.plot_tree(min_probability=0.05)) == []
    assert collisions(planted.plot_alignment((25, 70), locus=LOCUS, colour="accuracy")) == []


def test_a_collision_would_be_seen(planted):
    figure = planted.plot_tree()
    name, other = [text for text in figure.axes[0].texts if text.get_text() in planted.taxa][:2]
    name.set_position(other.get_position())
    assert (name.get_text(), other.get_text()) in collisions(figure)


@pytest.fixture(scope="module")
def beeches(tmp_path_factory):
    trees = [comb([1, 2, 3, 4])] * 7 + [comb([1, 3, 2, 4])] * 3
    path = tmp_path_factory.mktemp("figures") / "run"
    return bayescat.open_run(write_store(path, [trees] * 2, TAXA))


def drawn_texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_only_high_support_can_be_shown(beeches, tmp_path):
    assert {"1", "0.70"} <= set(drawn_texts(beeches.plot_tree(outgroup=TAXA[0])))
    texts = drawn_texts(beeches.plot_tree(outgroup=TAXA[0], min_support=0.95))
    assert "1" in texts and "0.70" not in texts
    assert "Numbers are clade probabilities of 0.95 or more." in texts
    command = "plot", beeches.path, "-o", tmp_path / "a.svg", "--outgroup", TAXA[0], "--min-support"
    invoke(*command, 0.95)
    assert svg_texts((tmp_path / "a.svg").read_bytes()) == texts
    assert "from 0 to 1" in invoke(*command, 95, status=2)
    assert "omit --min-support" in invoke(*command, 0.9, "--alignment", status=2)


def test_the_indels_can_be_left_out(planted, tmp_path):
    assert len(planted.plot_tree(indels=False).axes[0].collections) == 1
    assert not planted.plot_alignment((25, 40), locus=LOCUS, indels=False).axes[0].patches
    invoke("plot", planted.path, "-o", tmp_path / "a.svg", "--no-indels", "--outgroup", f"{E},{F}")
    words = " ".join(svg_texts((tmp_path / "a.svg").read_bytes()))
    assert "insertion" not in words and "indels" not in words


@pytest.mark.parametrize(
    ("row", "encoding"),
    [
        ("{}\t{}\n", "utf-8"),
        ('{},"{}",a note\r\n', "utf-8-sig"),
        ("{};{}\r\n", "utf-16"),
        ("{}   {}\n\n", "utf-8"),
    ],
)
def test_tips_are_renamed_from_a_table_as_it_is_saved(beeches, tmp_path, row, encoding):
    rows = [("taxon", "label"), *TABLE.items(), ("Another_study", "elm")]
    table, figure = tmp_path / "names.txt", tmp_path / "a.svg"
    table.write_bytes("".join(row.format(*cells) for cells in rows).encode(encoding))
    said = outcome("plot", beeches.path, "-o", figure, "--rename", table).stderr
    assert svg_texts(figure.read_bytes()) == drawn_texts(beeches.plot_tree(rename=TABLE))
    assert set(TABLE.values()) <= set(svg_texts(figure.read_bytes()))
    assert "new name" not in said


def test_a_table_that_does_not_fit_is_reported(beeches, tmp_path):
    with pytest.warns(UserWarning, match="no new name was given for 'Fagus_sp_1'"):
        texts = drawn_texts(beeches.plot_alignment(rename={"Fagus sylvatica": "beech"}))
    assert {"beech", *TAXA[1:]} <= set(texts)
    table = tmp_path / "names.tsv"
    for text, refusal in (
        ("beech\tFagus_sylvatica\n", "renames none of the taxa"),
        ("Betula_nana\tbirch\nBetula_nana\tdwarf birch\n", "called both"),
    ):
        table.write_text(text)
        assert refusal in invoke(
            "plot", beeches.path, "-o", tmp_path / "a.svg", "--rename", table, status=2
        )


def test_italics_take_the_whole_name_or_its_starred_part(beeches, tmp_path):
    def styles(**options):
        texts = beeches.plot_tree(italic=True, **options).axes[0].texts
        return {text.get_text(): text.get_style() for text in texts}

    assert styles()["Quercus robur"] == "italic"
    starred = styles(rename=TABLE | {"Fagus_sp_1": "*Fagus* sp. 1"})
    assert [starred[text] for text in ("Fagus", " sp. 1", "birch")] == [
        "italic",
        "normal",
        "italic",
    ]
    invoke("plot", beeches.path, "-o", tmp_path / "a.svg", "--italic")
    assert (tmp_path / "a.svg").read_text().count("italic") == len(TAXA)
