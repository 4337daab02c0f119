"""Where the hot spots are, which clades rest on them, and the rates that allow for them."""

import contextlib
import json

import numpy as np
import pytest

import bayescat
from bayescat.data.alphabet import DNA
from bayescat.model import forward
from bayescat.model.snapshot import EDGE
from bayescat.model.specification import Model
from bayescat.summary.indels.clumping import Clumping
from bayescat.summary.indels.contrasts import Counts, compare_rates
from bayescat.summary.indels.exposure import Exposed
from bayescat.summary.indels.predictive import predictive_check
from bayescat.summary.trees.parsimony import steps_saved
from tests.support.histories import QUARTET, history, letters, store_of
from tests.support.planted import invoke

FIXED = {"lambda": 0.01, "hot_share": 0.02, "hot_factor": 50.0}
LEFT, RIGHT = letters(40).replace("G", "T", 1)[:-1] + "T", "C" + letters(40, 1)
WITHIN_RUN, FAR_FROM_RUN = len(LEFT) + 3, 10


def planted_quartet(path, place, substituted=False, **options):
    """c and d lack one residue, which may lie in a run of nine Gs, and may share a substitution."""
    whole = LEFT + "G" * 9 + RIGHT
    short = whole[:place] + whole[place + 1 :]
    short = short[:-1] + ("C" if short[-1] == "A" else "A") if substituted else short
    options.setdefault("config", {"fixed": FIXED | {"hot_context": 0.8}})
    draws = [history(len(whole), 0.01, cd=[(place, -1)])] * 3
    return store_of(path, {"a": whole, "b": whole, "c": short, "d": short}, draws, **options)


@pytest.fixture(scope="module")
def slipped(tmp_path_factory):
    return planted_quartet(tmp_path_factory.mktemp("hot") / "run", WITHIN_RUN)


def test_a_site_has_the_chance_that_bayes_rule_gives_it(slipped, tmp_path):
    rows = slipped.rates("site", reference="c")
    assert "".join(row["residue"] for row in rows) == LEFT + "G" * 8 + RIGHT
    (anchor,) = (row for row in rows if row["events"])
    assert (anchor["position"], anchor["events"]) == (WITHIN_RUN, 1)
    rate = slipped.scalars()["lambda"].mean() + slipped.scalars()["mu"].mean()
    prior = 0.02 + 0.98 * 0.8
    odds = prior / (1 - prior) * 50 * np.exp(-49 * rate * 0.05)
    assert anchor["hot"] == pytest.approx(odds / (1 + odds))
    command = "rates", slipped.path, "--by=site", "--reference=c"
    assert json.loads(invoke(*command, "--json", "--plot", tmp_path / "p.svg"))["rows"] == rows
    assert "Position in c" in (tmp_path / "p.svg").read_text()


def test_columns_follow_the_summary_alignment(slipped):
    columns, sites = slipped.rates("column"), slipped.rates("site")
    assert [row["column"] for row in columns] == [row["position"] for row in sites]
    assert [row["hot"] for row in columns] == pytest.approx([row["hot"] for row in sites])


def test_uniform_rates_have_no_hot_spots(tmp_path):
    run = planted_quartet(tmp_path / "run", WITHIN_RUN, config=None, indel_rates="uniform")
    assert "--indel-rates hotspots" in invoke("rates", run.path, "--by=site", status=2)
    assert not run.clade(["c", "d"])["rests_on_hot_spots"]


def test_the_letters_of_a_hole_have_no_chance_and_the_others_keep_their_place(tmp_path):
    whole = LEFT + "G" * 9 + RIGHT
    sequences = {"a": whole[:10] + "N" * 12 + whole[15:], "b": whole, "c": whole}
    run = bayescat.sample(sequences, output=tmp_path / "run", seed=1, warmup=10, draws=10, thin=1)
    chances = [row["hot"] for row in run.rates("site", reference="a")]
    assert [place for place, hot in enumerate(chances) if hot is None] == list(range(10, 22))
    assert chances[len(LEFT) + 7 + 8] > 3 * chances[len(LEFT) + 4]


def test_a_clade_is_marked_only_if_it_has_nothing_but_a_slip(slipped, tmp_path):
    marked = [row["taxa"] for row in slipped.summary()["splits"] if row["rests_on_hot_spots"]]
    assert marked == [["c", "d"]]
    assert "1.00 hot┬" in invoke("summarize", slipped.path, "--outgroup=a")
    assert "rests mainly on indels at hot spots" in invoke("clade", slipped.path, "a", "b")
    for number, case in enumerate([(WITHIN_RUN, True), (FAR_FROM_RUN, False)]):
        run = planted_quartet(tmp_path / f"run{number}", *case)
        assert not run.clade(["c", "d"])["rests_on_hot_spots"]
        assert "marked hot" not in invoke("summarize", run.path)


def test_the_overall_rate_counts_the_events_at_hot_spots(slipped):
    rate = slipped.summary()["loci"][0]["indel_rate"]
    assert rate["mean"] == pytest.approx(1 / (0.05 * 89.5))
    assert rate["lower"] < rate["mean"] < rate["upper"]


def fewest_changes(tree, tips):
    """Of nested pairs, by Sankoff's sums."""

    def costs(node):
        if isinstance(node, int):
            return np.where(np.arange(4)[:, None] == tips[node], 0, 99)
        return sum(np.minimum(below, below.min(axis=0) + 1) for below in map(costs, node))

    return costs(tree).min(axis=0).sum()


def test_saved_steps_match_whole_trees_scored_apart():
    tips = np.random.default_rng(0).integers(4, size=(6, 200))
    pairs = [(0, 6), (6, 1), (6, 7), (7, 2), (7, 8), (8, 3), (8, 9), (9, 4), (9, 5)]
    saved = steps_saved(np.array([(*pair, 1, 0, 0) for pair in pairs], EDGE), np.uint64(1 << tips))
    around = {2: (0, 1, 2, (3, (4, 5))), 4: ((0, 1), 2, 3, (4, 5)), 6: (((0, 1), 2), 3, 4, 5)}
    expected = np.zeros(len(pairs))
    for edge, (a, b, c, d) in around.items():
        trees = ((a, b), (c, d)), ((a, c), (b, d)), ((a, d), (b, c))
        given, *others = (fewest_changes(tree, tips) for tree in trees)
        expected[edge] = min(others) - given
    assert saved.tolist() == expected.tolist()


def test_the_predictive_check_expects_more_gaps_of_sequences_with_repeats(slipped):
    locus = slipped._locus(None)
    state = next(locus.draws()).locus
    plain, repeats = (
        predictive_check([state] * 100, locus.model, 1, [sequence])[0]["simulated"]
        for sequence in (letters(90), letters(70) + "G" * 20)
    )
    assert repeats > 2 * plain


@pytest.mark.parametrize(("clumps", "ratio"), [(0, 1), (6, 1), (0, 4)])
def test_a_regions_interval_allows_for_clumps_but_not_for_its_own_rate(clumps, ratio):
    generator, region, covered, factors = np.random.default_rng(1), np.arange(600) < 200, [], []
    for _ in range(150):
        rates = np.where(region, ratio, 1) * 0.05
        rates[generator.integers(600, size=clumps)] = 8
        events, clumping = generator.poisson(rates), Clumping(600)
        clumping.add(Exposed(events, np.ones(600)))
        factors.append(clumping.beside(region * 1.0))
        counts = Counts.of([[events[region].sum()]], [[200]], [events.sum()], [600])
        row = compare_rates(counts, 0, factors[-1])
        covered.append(row["ratio_lower"] <= ratio <= row["ratio_upper"])
    assert np.mean(covered) >= 0.92
    assert clumps or np.mean(factors) < 1.15


def simulated_with_classes(model, seed, monkeypatch):
    """A quartet's history, and whether each residue of d, which evolves last, is hot."""
    generator, evolve, classes = np.random.default_rng(seed), forward._evolve, []

    def watched(process, hot, *others):
        classes[:] = [hot]
        return evolve(process, hot, *others)

    parameters = forward.draw_parameters(model, 5, generator)
    with monkeypatch.context() as patch:
        patch.setattr(forward, "_evolve", watched)
        while True:
            with contextlib.suppress(forward.Overrun):
                edges = [(*ends, 0.1) for ends in QUARTET.values()]
                state = forward.draw_history(model, parameters, edges, generator, 300)
                break
    sequences = forward.draw_sequences(model, state, generator)
    return dict(zip("abcd", sequences, strict=False)), classes[0][1:]


@pytest.mark.long
def test_hot_is_calibrated(tmp_path, monkeypatch):
    """In each range of `hot`, about as many residues are hot as the probabilities add up to."""
    fixed = {"lambda": 0.02, "hot_share": 0.03, "hot_factor": 80.0, "r": 0.003, "r_d": 0.6}
    options = {"model": "JC", "indel_rates": "blind-hotspots", "config": {"fixed": fixed}}
    short = {"ends": "whole", "runs": 1, "temperatures": 1, "thin": 5, "quiet": True} | options
    some = dict.fromkeys("abcd", letters(30))
    run = bayescat.sample(some, output=tmp_path / "model", warmup=1, draws=1, **short)
    model, chances, truth = Model(run._locus(None).data.config, DNA), [], []
    for seed in range(40):
        sequences, hot = simulated_with_classes(model, seed, monkeypatch)
        path = tmp_path / str(seed)
        run = bayescat.sample(sequences, output=path, seed=seed, warmup=100, draws=150, **short)
        chances += [row["hot"] for row in run.rates("site", reference="d")]
        truth += hot
    chances, ranges = np.array(chances), np.digitize(chances, [0.02, 0.1, 0.3, 0.6, 0.9])
    found, expected = np.bincount(ranges, truth), np.bincount(ranges, chances)
    errors = np.sqrt(np.bincount(ranges, chances * (1 - chances)))
    print(np.bincount(ranges), found, expected.round(1))
    assert (np.abs(found - expected) < 3.5 * errors).all()
