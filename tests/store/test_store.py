"""The store as a released format."""

import json
import shutil
import zipfile

import numpy as np
import pytest
import xarray
import zarr

import bayescat
from bayescat.sampler.mcmc import MCMC
from bayescat.store import writer
from bayescat.store.reader import Reader
from bayescat.store.schema import FORMAT_VERSION
from tests.support import reference
from tests.support.commands import assert_same_draws
from tests.support.models import EXAMPLE, ROOT, same_state

SHORT = {"seed": 1, "warmup": 10, "draws": 30, "thin": 1, "temperatures": 2, "quiet": True}


def released(version, folder):
    with zipfile.ZipFile(ROOT / f"tests/fixtures/stores/format-{version}.zip") as archive:
        archive.extractall(folder / "run.zarr")
    return folder / "run.zarr"


def assert_draws_are_whole(path):
    """The stored densities follow from the stored states, so no part can be missing or shifted."""
    reader = Reader(path)
    for state in (*reader.states(0, slice(0, None, 7)), *reader.states(1, slice(-2, None))):
        likelihoods, posterior = reference.study_densities(reader.analysis.study, state)
        assert [locus.log_likelihood for locus in state.loci] == pytest.approx(likelihoods)
        assert (state.log_likelihood, state.log_posterior) == pytest.approx(
            (sum(likelihoods), posterior)
        )


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_released_format_opens_whole_and_resumes(version, tmp_path):
    path = released(version, tmp_path)
    assert_draws_are_whole(path)
    trees = list(bayescat.open_run(path).trees(0))
    assert len(trees) == 20
    sequences = EXAMPLE if version == 1 else None  # the later stores are of studies
    extended = bayescat.sample(sequences, output=path, resume=True, draws=25, quiet=True)
    assert list(extended.trees(0))[:20] == trees
    assert (extended.draws, Reader(path).attributes["format_version"]) == (25, version)
    assert (Reader(path).lineages() is None) == (version < 4)
    assert_draws_are_whole(path)


def test_a_lineage_follows_its_state_through_swaps(tmp_path, monkeypatch):
    """With no moves, a state is known by its likelihood."""
    advance = MCMC.advance
    monkeypatch.setattr(MCMC, "advance", lambda self, own, sweeps=0: advance(self, own, 0))
    options = SHORT | {"temperatures": 4, "beta_min": 0.99, "warmup": 0}
    bayescat.sample(EXAMPLE, output=tmp_path / "run", **options | {"draws": 11})
    bayescat.sample(output=tmp_path / "run", resume=True, draws=30, quiet=True)
    reader = Reader(tmp_path / "run")
    order = reader.lineages().argsort(axis=2)
    by_lineage = np.take_along_axis(reader.heated_log_likelihoods(), order, axis=2)
    assert np.ptp(by_lineage, axis=1).max() < 1e-6 < np.diff(np.sort(by_lineage[:, 0])).min()
    assert all(len(set(own)) > 2 for own in reader.lineages()[:, :, 0])


@pytest.mark.parametrize("version", [1, 2])
def test_a_sparing_reader_gives_the_same_draws_and_keeps_no_others(version, tmp_path, monkeypatch):
    monkeypatch.setattr("bayescat.store.reader._BATCH_DRAWS", 7)
    reader = Reader(released(version, tmp_path))
    sparing, draws = reader.sparing(), slice(1, None, 3)
    pairs = zip(reader.states(1, draws), sparing.states(1, draws), strict=True)
    assert all(same_state(*pair) for pair in pairs)
    kept = sum(batch.edges.shape[1] for batch in sparing._batches.values())
    assert kept == (7 if len(reader.analysis.study.loci) > 1 else 0)


def test_draws_cross_shards(tmp_path, monkeypatch):
    bayescat.sample(EXAMPLE, output=tmp_path / "large", **SHORT)
    monkeypatch.setattr(writer, "_CHUNK_ITEMS", 4)
    bayescat.sample(EXAMPLE, output=tmp_path / "small", checkpoint_every=0.02, **SHORT)
    assert len(list((tmp_path / "small/loci/0/event_time/c").iterdir())) > 10
    assert_same_draws(tmp_path / "large", tmp_path / "small")
    assert_draws_are_whole(tmp_path / "small")


@pytest.mark.filterwarnings("error")
def test_the_store_is_sharded_zarr_3_that_xarray_opens(tmp_path):
    run = bayescat.sample(EXAMPLE, output=tmp_path / "run", **SHORT)
    array = zarr.open_group(run.path, mode="r")["loci/0/event_time"]
    assert array.metadata.zarr_format == 3
    assert array.shards
    tree = xarray.open_datatree(run.path, engine="zarr", consolidated=False)
    assert tree["posterior/rate_AG"].dims == ("chain", "draw")
    assert np.array_equal(tree["posterior/rate_AG"], run.to_datatree()["posterior/rate_AG"])
    names = [row.tobytes().rstrip(b"\0").decode() for row in tree["tree/taxon_name"].values]
    assert names == tree.attrs["taxa"] == list(run.taxa)


def test_what_is_not_a_readable_store_is_refused(tmp_path):
    path = released(1, tmp_path)
    for wrong, message in ((tmp_path / "none", "no such store"), (tmp_path, "not a bayescat-pt")):
        with pytest.raises(bayescat.InputError, match=message):
            bayescat.open_run(wrong)
    shutil.rmtree(path / "posterior/kappa/c")
    with pytest.raises(bayescat.InputError, match="kappa is damaged"):
        bayescat.open_run(path).summary()
    root = json.loads((path / "zarr.json").read_text())
    root["attributes"]["format_version"] = FORMAT_VERSION + 1
    (path / "zarr.json").write_text(json.dumps(root))
    with pytest.raises(bayescat.InputError, match="upgrade"):
        bayescat.open_run(path)
