"""When a job that waits for convergence stops, and what its checks cost."""

import tracemalloc

import numpy as np
from click.testing import CliRunner

from bayescat.cli.sample import command
from bayescat.data.settings import new_settings
from bayescat.store.reader import Reader
from bayescat.summary import overview
from bayescat.summary.convergence import verdict
from bayescat.summary.convergence.verdict import judge
from bayescat.summary.diagnostics import ess
from bayescat.summary.overview import summarize
from bayescat.summary.trees import sampled_trees
from tests.support.made_up import comb, edges_of, grafted, random_tree, write_store

REST, CLADE = comb([1, 2, 3, 4, 5]), (6, 7)
HOME, AWAY = (grafted(REST, CLADE, beside) for beside in (1, (4, 5)))


def trees(away):
    return [[AWAY if is_away else HOME for is_away in run] for run in away]


def test_a_job_does_not_stop_on_its_first_good_check(tmp_path):
    away = np.tile(np.arange(500) % 2, (2, 1))
    away[0, :330:8] = 1  # 42 draws more: 0.105 of 400, and 0.084 of 500
    reader = Reader(write_store(tmp_path / "run", trees(away)))
    assert judge(reader).problems == []
    assert "did not at 400 draws" in judge(reader, to_stop=True).problems[0]


def test_the_verdict_that_ends_a_job_is_the_one_printed(tmp_path, monkeypatch):
    judged = []

    def counted(reader, *given, **options):
        judged.append(reader.draws)
        return judge(reader, *given, **options)

    monkeypatch.setattr(verdict, "judge", counted)
    monkeypatch.setattr(overview, "judge", counted)
    (tmp_path / "in.fasta").write_text(">a\nACGTAC\n>b\nACGTTC\n>c\nACCTAC\n")
    arguments = tmp_path / "in.fasta", "-o", tmp_path / "run", "--seed", 1, "--warmup", 100
    result = CliRunner().invoke(command, [*map(str, arguments), "--until-converged"])
    assert "Converged: the 2 runs agree" in result.stdout
    assert judged.count(Reader(tmp_path / "run").draws) == 1


def test_the_memory_of_a_verdict_hardly_grows_with_the_draws(tmp_path, monkeypatch):
    monkeypatch.setattr(sampled_trees, "EDGES_AT_ONCE", 60_000)
    generator = np.random.default_rng(0)
    rest = random_tree(range(2, 100), generator)
    choices, peaks = [grafted(rest, 1, beside) for beside in (2, 3)], []
    ess(generator.random((2, 10)))  # loads the library
    for draws in (400, 1200):
        runs = [[choices[n] for n in generator.integers(2, size=draws)] for _ in range(2)]
        reader = Reader(write_store(tmp_path / f"run{len(peaks)}", runs))
        tracemalloc.start()
        try:
            assert summarize(reader, brief=True)["converged"]
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
    # Keeping even four bytes for each edge would fail. The scalars alone must grow.
    assert (peaks[1] - peaks[0]) / (2 * 800) < 4 * len(edges_of(choices[0]))


def test_costly_sweeps_shorten_the_wait_for_a_verdict_and_nothing_else():
    def lengths(work, **given):
        settings = new_settings(given, ranks=2, taxa=100, work=work)
        return settings.warmup, settings.thin

    assert lengths(10**4, until_converged=True) == (3500, 35)
    assert lengths(3 * 10**6, until_converged=True) == (400, 3)
    assert lengths(3 * 10**6, until_converged=True, warmup=900, thin=7) == (900, 7)
    assert lengths(3 * 10**6) == (4000, 140)
