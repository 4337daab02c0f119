"""Folders of loci, and jobs that could never be done."""

import shutil

import pytest

import bayescat
from bayescat import InputError
from bayescat.job.planning.needs import describe_time
from bayescat.job.planning.plan import make_plan
from bayescat.job.request import Request
from tests.support.models import EXAMPLE


def test_a_folder_stands_for_its_sequence_files(tmp_path):
    folder, notes = tmp_path / "my.loci", []
    folder.mkdir()
    with pytest.raises(InputError, match="no file with an ending"):
        make_plan(Request(sequences=folder), 1, print)
    for name in ("b.FNA", "a.fasta", "._a.fasta", "notes.txt"):
        shutil.copy(EXAMPLE, folder / name)
    plan = make_plan(Request(sequences=(str(folder),)), 1, notes.append)
    assert [locus.name for locus in plan.analysis.study.loci] == ["a", "b"]
    assert plan.path.name == "my.loci.zarr" and "'notes.txt'" in notes[0]


@pytest.mark.parametrize(
    "options",
    [{"runs": 10**9}, {"draws": 10**20}, {"thin": 10**19}, {"runs": 9000, "temperatures": 9000}],
)
def test_absurd_numbers_are_refused_and_leave_no_store(options, tmp_path):
    with pytest.raises(InputError, match="can be at most"):
        bayescat.sample(EXAMPLE, output=tmp_path / "run", **options)
    assert not list(tmp_path.iterdir())


def test_a_job_must_fit_in_its_memory(tmp_path, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "2000")
    proteins = {name: "MKVLAWHEDRST" * 200 + name for name in "ACDEFGHIKL"}
    with pytest.raises(InputError, match=r"needs about .* GB of memory, and 2.1 GB"):
        bayescat.sample(proteins, model="LG+G32+C20", output=tmp_path / "run")
    assert not list(tmp_path.iterdir())
    request = Request(sequences=EXAMPLE, output=tmp_path / "run")
    make_plan(request, 64, print, neighbours=4)
    with pytest.raises(InputError, match="fewer ranks"):
        make_plan(request, 64, print, neighbours=32)


def test_times_are_rounded():
    times = [describe_time(seconds) for seconds in (0.1, 95, 7000, 1e5, 1e9)]
    assert times == ["2 seconds", "95 seconds", "120 minutes", "28 hours", "12,000 days"]
