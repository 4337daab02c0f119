"""Studies: exact cases, calibration, and MrBayes on fixed alignments."""

import re
import shutil
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bayescat
from bayescat.data.alphabet import DNA
from bayescat.data.start import Start
from bayescat.inputs.screen.unread import guess_run_lengths, guess_unread
from bayescat.model.scalars import measure
from bayescat.sampler.likelihood.observations import observe
from bayescat.sampler.mcmc import MCMC
from bayescat.store.reader import Reader
from tests.support import exact, exact_studies
from tests.support.commands import run, sampler
from tests.support.models import load_model, make_replica
from tests.support.studies import SCALE_ALPHA, Design, draw_study, make_study
from tests.validation import results

pytestmark = pytest.mark.long
DATA_SETS, DRAWS, FALSE_ALARMS, MOST_UNREAD = 100, 99, 0.01, 15
LARGEST_HOLE = 25


@pytest.mark.parametrize("temperatures", [1, 3])
@pytest.mark.parametrize("case", exact_studies.CASES)
def test_exact_studies(case, temperatures, tmp_path):
    options = {"temperatures": temperatures, "draws": 20_000 // temperatures // 20 * 20}
    scores = exact_studies.z_scores(case, tmp_path / "run", seed=2, thin=6, **options)
    figures = {"quantities": len(scores), "worst z": max(map(abs, scores.values()))}
    results.record(f"study-{case}-{temperatures}", figures)
    exact.assert_matches(scores)


@pytest.mark.parametrize("case", ["absent-taxon", "fixed-and-open"])  # the third has one locus
def test_exact_studies_in_shards(case, tmp_path):
    """Short, since these tiny sweeps are nearly all messages. The draws are those of one rank."""
    options = {"seed": 3, "temperatures": 1, "draws": 2000, "thin": 6}
    flags = [f"--{name}={value}" for name, value in options.items()]
    inputs = exact_studies.FOLDER / case, "--config", exact_studies.FOLDER / case / "config.toml"
    result = sampler(*inputs, "-o", tmp_path / "run", *flags, "--shards=2", ranks=2, timeout=1800)
    assert "in 2 shards" in result.stderr
    scores = exact_studies.z_scores(case, tmp_path / "run", resume=True)
    results.record(f"study-{case}-shards", {"worst z": max(map(abs, scores.values()))})
    exact.assert_matches(scores)


def write_loci(study, folder):
    for locus in study.loci:
        rows = zip(locus.sequences.names, locus.sequences.residues, strict=True)
        (folder / f"{locus.name}.fasta").write_text("".join(f">{n}\n{r}\n" for n, r in rows))
    return [folder / f"{locus.name}.fasta" for locus in study.loci]


def bound_unread(patch):
    """The truth needs a bound given in advance. The sampler's own is the longest read."""

    def bounded(locus):
        bounds = {"most_unread": MOST_UNREAD * locus.open_ends, "largest_hole": LARGEST_HOLE}
        return observe(locus)._replace(**bounds)

    patch.setattr("bayescat.sampler.engine.observe", bounded)
    patch.setattr(
        "bayescat.sampler.starting.starter.guess_unread",
        lambda *given: np.minimum(guess_unread(*given), MOST_UNREAD),
    )
    patch.setattr(
        "bayescat.sampler.starting.starter.guess_run_lengths",
        lambda *given: np.minimum(guess_run_lengths(*given), LARGEST_HOLE),
    )


def rank_truth(number, holes):
    """Choosing data sets by the lengths of their reads leaves each one's posterior as it is."""
    shared = {"priors": {"lambda": {"rate": 30}, "r": {"alpha": 20, "beta": 1600}}}
    shared["fixed"] = {"gamma": 8.0}
    by_locus = [{"ends": "open"}, {"ends": "whole"}, {"alignment": "fixed"}]
    by_locus = [{"name": "paper", "shortest_hole": 2} | choices for choices in by_locus]
    models = [load_model(shared | {"model": choices}, DNA) for choices in by_locus]
    designs = [
        Design(models[0], (0, 1, 2, 3, 5), most_unread=MOST_UNREAD),
        Design(models[1], (1, 2, 4, 5), holes=holes, largest_hole=LARGEST_HOLE),
        Design(models[2], (0, 2, 3, 4, 5), sites=50),
    ]
    generator = np.random.default_rng(number)
    while True:
        truth, data = draw_study(designs, generator)
        if all(45 <= len(read) <= 120 for rows in data[:2] for read in rows):
            break
    study, replica = make_study(designs, data), make_replica(truth)
    MCMC(study, Start()).advance(replica, 0)  # for its densities
    true_values = measure([replica.state], study, [model.slots() for model in models]).scalars
    shared["priors"]["scale"] = {"alpha": SCALE_ALPHA}
    config = shared | {
        "loci": {f"locus{k}": {"model": choices} for k, choices in enumerate(by_locus)}
    }
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        bound_unread(patch)
        files = write_loci(study, Path(folder))
        sampled = bayescat.sample(
            files, config=config, output=Path(folder, "run"), seed=number, runs=1, warmup=400,
            draws=DRAWS, thin=12, quiet=True, odd_sequences="keep",
        )  # fmt: skip
        reader = Reader(sampled.path)
        assert reader.analysis.study.names[0] == study.names[0]  # from which events are seen
        values = {name: column[0] for name, column in sampled.scalars().items() if name != "gamma"}
        unread = np.array([state.unread.sum(axis=0) for state in reader.snapshots(0)])
        sizes = np.array([state.holes["residues"] for state in reader.snapshots(0, locus=1)])
    for hole, size in enumerate(truth.loci[1].holes["residues"]):
        values[f"hole {hole}"], true_values[f"hole {hole}"] = sizes[:, hole], size
    for end, name in enumerate(("unread before", "unread after")):
        values[name], true_values[name] = unread[:, end], truth.loci[0].unread[:, end].sum()
    return {
        name: int(
            np.sum(column < true_values[name])
            + generator.integers(1 + np.sum(column == true_values[name]))
        )
        for name, column in values.items()
    }


@pytest.mark.parametrize("holes", [(), (1, 3)], ids=["ends", "ends and holes"])
def test_ranks_are_uniform_with_three_loci_absent_taxa_and_unread_parts(holes):
    ranks = defaultdict(list)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for outcome in pool.map(rank_truth, range(DATA_SETS), [holes] * DATA_SETS):
            for name, rank in outcome.items():
                ranks[name].append(rank)
    counts = {name: np.histogram(values, 10, (0, DRAWS + 1))[0] for name, values in ranks.items()}
    chances = {name: stats.chisquare(values).pvalue for name, values in counts.items()}
    results.record(
        f"study-ranks-{len(holes)}",
        {"p": chances, "counts": {n: c.tolist() for n, c in counts.items()}},
    )
    assert min(chances.values()) > FALSE_ALARMS / len(chances)


_MRBAYES = """#NEXUS
begin data; dimensions ntax={taxa} nchar={sites}; format datatype=dna gap=- missing=?; matrix
{matrix}
; end;
begin mrbayes;
set autoclose=yes nowarnings=yes seed=1 swapseed=1;
charset a = 1-60; charset b = 61-120; charset c = 121-180;
partition loci = 3: a, b, c; set partition=loci;
lset applyto=(all) nst=2 rates=gamma ngammacat=4;
unlink tratio=(all) statefreq=(all) shape=(all);
prset applyto=(all) ratepr=dirichlet(3,3,3) tratiopr=beta(1,1) statefreqpr=dirichlet(2,2,2,2)
  shapepr=exponential(1) brlenspr=unconstrained:exponential(10);
mcmc ngen=1000000 samplefreq=100 printfreq=1000000 diagnfreq=1000000 nruns=2 nchains=1;
sumt minpartfreq=0.0;
end;
"""


def mrbayes_splits(study, folder):
    rows = dict.fromkeys(study.names, "")
    for locus in study.loci:
        sequences = dict(zip(locus.sequences.names, locus.sequences.residues, strict=True))
        rows = {name: row + sequences.get(name, "?" * 60) for name, row in rows.items()}
    matrix = "\n".join(f"{name} {row}" for name, row in rows.items())
    (folder / "in.nex").write_text(_MRBAYES.format(taxa=len(rows), sites=180, matrix=matrix))
    assert run([shutil.which("mb"), "in.nex"], cwd=folder, timeout=1200).returncode == 0
    marks = dict(re.findall(r"(?m)^(\d+)\s+([.*]+)$", (folder / "in.nex.parts").read_text()))
    table = re.findall(r"(?m)^(\d+)\s+\d+\s+(\S+)", (folder / "in.nex.tstat").read_text())
    return {
        frozenset(n for n, mark in zip(rows, marks[number], strict=True) if mark == "*"): float(p)
        for number, p in table
    }


@pytest.mark.skipif(not shutil.which("mb"), reason="needs Debian's mrbayes")
def test_fixed_alignments_match_mrbayes(tmp_path):
    """The loci are equally long, since MrBayes weighs the scales' mean by length."""
    config = {"model": {"alignment": "fixed", "rate_categories": 4}, "fixed": {"gamma": 10.0}}
    config["priors"] = {"kappa": {"alpha": 1.0}}
    model, everyone = load_model(config, DNA), tuple(range(10))
    designs = [Design(model, taxa, sites=60) for taxa in (everyone, everyone[3:], everyone[::2])]
    study = make_study(designs, draw_study(designs, np.random.default_rng(1))[1])
    config["priors"]["scale"] = {"alpha": SCALE_ALPHA}
    options = {"seed": 1, "draws": 5000, "thin": 6, "quiet": True}
    files = write_loci(study, tmp_path)
    summary = bayescat.sample(files, config=config, output=tmp_path / "run", **options).summary()
    ours, theirs = {}, mrbayes_splits(study, tmp_path)
    for row in summary["splits"]:
        side = frozenset(row["taxa"])
        if len(side) > 1:
            ours[frozenset(study.names) - side if "t0" in side else side] = row["probability"]
    pairs = np.array([(ours.get(side, 0), theirs.get(side, 0)) for side in {*ours, *theirs}])
    uncertain, worst = (
        np.sum((pairs[:, 1] > 0.1) & (pairs[:, 1] < 0.9)),
        np.ptp(pairs, axis=1).max(),
    )
    results.record("mrbayes", {"splits": len(pairs), "uncertain": uncertain, "worst": worst})
    assert uncertain >= 3
    assert worst < 0.03
