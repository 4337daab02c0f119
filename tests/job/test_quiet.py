"""What a quiet job still says, and the keywords of `sample`."""

import inspect

import pytest

import bayescat
from bayescat.job.request import FLAGS
from tests.support.commands import sampler
from tests.support.genes import BRIEF, write_gene


def test_a_quiet_job_prints_its_warnings_and_nothing_else(tmp_path, capsys):
    files = [write_gene(tmp_path / f"{last}.fasta", [*"abc", last]) for last in ("x_y", "xy")]
    job = sampler(*files, "-o", tmp_path / "run", "--quiet", "--seed=1", *BRIEF)
    doubt, verdict = job.stderr.splitlines()
    assert "nearly match" in doubt and "run has not converged" in verdict and not job.stdout
    bayescat.sample(files, output=tmp_path / "run", resume=True, quiet=True)
    assert tuple(capsys.readouterr()) == ("", job.stderr)


def test_a_quiet_job_says_that_it_was_stopped(tmp_path):
    file = write_gene(tmp_path / "gene.fasta", "abc")
    job = sampler(file, "-o", tmp_path / "run", "--quiet", "--max-time=0", status=75)
    assert "stopped before its end" in job.stderr


def test_the_keywords_of_sample_are_the_flags():
    assert list(inspect.signature(bayescat.sample).parameters) == ["sequences", *FLAGS]
    with pytest.raises(TypeError, match="is_gene"):
        bayescat.sample("gene.fasta", is_gene=True)
