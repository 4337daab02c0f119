"""Sampling a study, from its files to its summaries."""

import numpy as np
import pytest

import bayescat
from bayescat.writing.files import fasta
from tests.support.commands import assert_same_draws, sampler

OPTIONS = {"seed": 2, "temperatures": 2, "warmup": 30, "thin": 1, "quiet": True}
FLAGS = ("--seed", 2, "--temperatures", 2, "--warmup", 30, "--thin", 1)
CONFIG = '[loci.gene.model]\nalignment = "fixed"\n[loci.twin]\nlike = "hole"\n'


@pytest.fixture(scope="module")
def loci():
    """A hole at the first taxon, a fixed protein alignment, and a read that starts late."""
    tables = {"ragged": {}, "hole": {}, "twin": {}}
    tables["gene"] = {"model": {"substitution": "lg", "alignment": "fixed"}}
    config = {"fixed": {"lambda": 0.05, "r_d": 0.5, "scale": 1}, "loci": tables}
    tree = "(a:0.02,b:0.02,(c:0.03,(d:0.02,e:0.02):0.05):0.05);"
    truth = bayescat.simulate(tree=tree, config=config, length=70, seed=4)
    loci = {name: dict(own.sequences) for name, own in truth.loci.items()}
    loci["ragged"]["d"] = loci["ragged"]["d"][25:]
    del loci["hole"]["a"]
    return loci


@pytest.fixture(scope="module")
def files(loci, tmp_path_factory):
    folder = tmp_path_factory.mktemp("loci")
    (folder / "study.toml").write_text(CONFIG)
    for name, sequences in loci.items():
        (folder / f"{name}.fasta").write_text(fasta(sequences))
    return [folder / f"{name}.fasta" for name in loci], folder / "study.toml"


@pytest.fixture(scope="module")
def run(files):
    paths, config = files
    return bayescat.sample(paths, config=config, output=config.parent / "run", draws=40, **OPTIONS)


def test_draws_are_the_same_on_other_ranks_and_across_resumes(files, run, tmp_path):
    paths, config = files
    first = sampler(*paths, "--config", config, *FLAGS, "--draws", 9, ranks=3, cwd=tmp_path)
    assert first.stderr.count("Taxa by locus") == 1
    store = tmp_path / "ragged.zarr"
    bayescat.sample(paths, output=store, resume=True, draws=20, quiet=True)
    bayescat.sample(paths, config=config, output=store, resume=True, draws=30, quiet=True)
    bayescat.sample(output=store, resume=True, draws=40, quiet=True)
    assert_same_draws(run.path, store)


def test_the_scalars_add_up(run):
    scalars = run.scalars()

    def total(name):
        return sum(scalars[f"{locus}.{name}"] for locus in run.loci)

    assert total("scale") == pytest.approx(np.full((2, 40), 4))
    assert total("log_likelihood") == pytest.approx(scalars["log_likelihood"])
    assert np.array_equal(scalars["twin.rate_AG"], scalars["hole.rate_AG"])
    for locus in run.loci:
        listed = [sum(e["type"] == "insertion" for e in own) for own in run.events(locus=locus)]
        assert listed == scalars[f"{locus}.insertions"].ravel().tolist()
    on_splits = sum(row["indels"] * row["probability"] for row in run.summary()["splits"])
    assert on_splits == pytest.approx((total("insertions") + total("deletions")).mean())


def test_alignments_hold_the_reads_and_the_missing_end_is_no_indel(run, loci):
    for name, sequences in loci.items():
        for rows in (run.alignment(locus=name).rows, *run.alignments(1, locus=name)):
            assert {n: row.strip("?").replace("-", "") for n, row in rows.items()} == sequences
    assert run.alignment(locus="ragged").rows["d"].startswith("-" * 20)
    assert all(row["size"] < 20 for row in run.indels(locus="ragged"))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda loci: loci | {"more": loci["hole"]}, {}, "the locus 'more' is new"),
        (lambda loci: dict(list(loci.items())[1:]), {}, "the locus 'ragged' is gone"),
        (lambda loci: dict(reversed(loci.items())), {}, "loci are in another order"),
        (lambda loci: loci | {"hole": loci["twin"]}, {}, "at the locus 'hole', the sequence 'b'"),
        (dict, {"ends": "whole"}, "'ragged', model.ends was auto and is now whole"),
        (dict, {"config": {}}, "'twin', like was hole and is now unset"),
        (dict, {"config": {"fixed": {"scale": 1}}}, "scales' prior was alpha 2.0 and is now fixed"),
    ],
)
def test_a_changed_study_is_refused(change, options, message, loci, run):
    with pytest.raises(bayescat.InputError, match=message):
        bayescat.sample(change(loci), output=run.path, resume=True, quiet=True, **options)


def test_a_resumed_store_keeps_its_ends(loci, tmp_path):
    options = OPTIONS | {"output": tmp_path / "run", "resume": True}
    bayescat.sample(loci["ragged"], ends="whole", draws=2, **options)
    run = bayescat.sample(loci["ragged"], config={"model": {"ends": "auto"}}, draws=4, **options)
    assert (run.draws, run.summary()["loci"][0]["ends"]) == (4, "whole")


@pytest.mark.parametrize("model", [{"ends": "open"}, {"alignment": "fixed"}])
def test_a_lone_locus_keeps_the_plain_names(model, tmp_path):
    rows = {"a": "ACGTTGCA", "b": "ACGTTGAA", "c": "ACTTTGCA"}
    run = bayescat.sample(
        rows, config={"model": model}, output=tmp_path / "run", draws=10, **OPTIONS
    )
    assert "rate_AG" in run.scalars() and ("lambda" in run.scalars()) == ("ends" in model)
    run.export(tmp_path)
    run.report(tmp_path / "report.html")
    assert (tmp_path / "alignment.fasta").read_text() == fasta(run.alignment().rows) == fasta(rows)
    with pytest.raises(bayescat.InputError, match="standard format"):
        run.export(tmp_path, format="bayescat")
