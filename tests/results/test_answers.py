"""An answer is worked out once, and is never given for another store or question."""

import io
import os
import sys
import threading
import warnings

import pytest

import bayescat
from bayescat.results import answers, waiting
from bayescat.results.answers import kept
from bayescat.store.reader import Reader
from tests.support.histories import history, letters, store_of
from tests.support.planted import invoke, outcome

SEQUENCES = {"a": letters(60), "b": letters(60), "c": letters(57), "d": letters(60)}


def make_run(path, place=10):
    fixed = {"lambda": 0.01, "hot_share": 0.02, "hot_factor": 5.0}
    return store_of(path, SEQUENCES, [history(60, c=[(place, -3)])] * 3, config={"fixed": fixed})


@pytest.fixture
def run(tmp_path):
    return make_run(tmp_path / "run")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("BAYESCAT_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / f"answers-{os.getuid()}"


@pytest.mark.parametrize(
    "command",
    ["summarize", "summarize --json", "indels --outgroup a,c", "rates", "rates --by site",
     "predictive-check --json", "clade a b"],
)  # fmt: skip
def test_a_repeated_command_reads_no_draws_and_says_the_same(run, command, monkeypatch):
    name, *flags = command.split()
    first = outcome(name, run.path, *flags)
    monkeypatch.delattr(Reader, "_rows")
    again = outcome(name, run.path, *flags)
    assert first.stdout and (again.stdout, again.stderr) == (first.stdout, first.stderr)


def test_python_gets_the_same_values_and_may_change_them(run):
    for ask in (run.summary, run.indels, lambda: run.rates("branch")):
        first, again = ask(), ask()
        assert first == again
        again.clear()
        assert ask() == first


def test_a_replaced_store_and_an_edited_file_get_new_answers(run, tmp_path):
    bed = tmp_path / "regions.bed"
    for line, events in (("a 0 20", 1), ("a 30 50", 0)):
        bed.write_text(line)
        assert run.rates("region", regions=bed, reference="a")[0]["events"] == events
    assert run.indels(merged=False)[0]["start"] == 11
    run.path.rename(tmp_path / "old")
    assert make_run(run.path, 40).indels(merged=False)[0]["start"] == 41


def test_a_reader_keeps_to_the_draws_that_it_opened_and_to_its_code(run, monkeypatch):
    old, new = Reader(run.path), Reader(run.path)
    new.attributes["draws"] += 1
    assert [kept(old, "q", lambda: 1), kept(new, "q", lambda: 2)] == [1, 2]
    assert kept(old, "q", lambda: 3) == 1
    monkeypatch.setattr(answers, "_code", lambda: "another release")
    assert kept(old, "q", lambda: 4) == 4


def test_regions_can_come_from_a_pipe(run):
    for line, events in ((b"a 0 20", 1), (b"a 30 50", 0)):
        reading, writing = os.pipe()
        os.write(writing, line)
        os.close(writing)
        rows = run.rates("region", regions=f"/dev/fd/{reading}", reference="a")
        os.close(reading)
        assert rows[0]["events"] == events


def test_a_warning_is_kept_even_if_it_was_ignored(run):
    with warnings.catch_warnings(action="ignore"):
        run.rates()
    with pytest.warns(UserWarning, match="midpoint"):
        bayescat.open_run(run.path).rates()


def test_answers_are_private_and_an_open_folder_is_not_used(run, folder):
    kept(run._reader, "q", lambda: 1)
    assert not any(path.stat().st_mode & 0o077 for path in (folder, *folder.iterdir()))
    folder.chmod(0o777)
    assert kept(run._reader, "q", lambda: 2) == 2
    kept(run._reader, "other", lambda: 3)
    assert len(list(folder.iterdir())) == 1


def test_a_damaged_or_missing_cache_costs_only_time(run, folder, monkeypatch):
    kept(run._reader, "q", lambda: 1)
    (file,) = folder.iterdir()
    file.write_bytes(file.read_bytes()[:-3])
    assert kept(run._reader, "q", lambda: 2) == 2
    monkeypatch.setenv("BAYESCAT_CACHE_DIR", str(file))
    assert kept(run._reader, "q", lambda: 3) == 3


@pytest.mark.parametrize(("limit", "value"), [("MOST_ANSWERS", 2), ("MOST_BYTES", 2500)])
def test_the_least_recently_used_answer_is_dropped(run, folder, monkeypatch, limit, value):
    monkeypatch.setattr(answers, limit, value)
    for question in "abac":
        kept(run._reader, question, lambda: "x" * 1000)
        for file in folder.iterdir():  # time passes
            os.utime(file, (0, file.stat().st_mtime - 1))
    assert [len(kept(run._reader, question, str)) for question in "acb"] == [1000, 1000, 0]


def test_a_terminal_shows_a_long_wait(monkeypatch):
    class Terminal(io.StringIO):
        shown = threading.Event()

        def isatty(self):
            return True

        def write(self, text):
            if "Summarising" in text:
                self.shown.set()
            return super().write(text)

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(waiting, "PATIENCE", 1000)
    with waiting.waiting():
        pass
    assert not terminal.getvalue()
    monkeypatch.setattr(waiting, "PATIENCE", 0)
    with waiting.waiting(), waiting.waiting():
        assert terminal.shown.wait(60)
    assert sys.stderr is terminal


def test_printed_tables_have_three_digits_and_our_own_words_bare(run):
    rate = run.rates(outgroup="a")[1]["rate"]
    assert f"\ndeletion\t1\t{rate:.3g}\t" in invoke("rates", run.path, "--outgroup=a")
    assert "\ngaps of size 3 to 5\t2\t" in invoke("predictive-check", run.path)
