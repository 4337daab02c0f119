"""Every reader gives a result or one message, promptly, whatever the file."""

import signal
from collections import Counter

import pytest

from bayescat import InputError
from bayescat.data.alphabet import DNA
from bayescat.inputs.sequences.loading import load_sequences
from bayescat.inputs.study.loci import load_study
from bayescat.inputs.trees.loading import load_tree
from bayescat.model.specification import menu
from tests.support.fuzzing import MATRIX, NAMES, damaged, samples
from tests.support.models import load_model

SECONDS = 3  # of processor time, for one file


class Hang(BaseException):
    """Not an Exception, which a reader would turn into its message."""


def hang(*_):
    raise Hang


def read(reader, path):
    if reader == "sequences":
        found = load_sequences(path)
        assert len(set(found.names)) == len(found.residues) >= 2
        assert all(len(codes) for codes in found.encoded())
    elif reader == "tree":
        assert len(load_tree(path, NAMES, [].append).edges) == 5
    elif reader == "study":
        assert load_study(None, path, menu).loci
    elif reader == "charsets":
        assert load_study(None, {"loci": {"a": {"file": path, "columns": "both"}}}, menu).loci
    else:
        assert load_model(path, DNA).config.priors


def outcome(reader, path):
    previous = signal.signal(signal.SIGVTALRM, hang)
    signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS)
    try:
        read(reader, path)
    except InputError as error:
        assert reader == "study" or str(path) in str(error)
        assert "\n" not in str(error)
        return "refused"
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    return "read"


def fuzz(files, tmp_path):
    valid, path, counts, faults = samples(), tmp_path / "file", Counter(), []
    (tmp_path / "matrix.nex").write_text(MATRIX)
    for seed in range(files):
        reader, text = valid[seed % len(valid)]
        path.write_bytes(damaged(text, seed))
        try:
            counts[reader, outcome(reader, path)] += 1
        except (Hang, Exception) as error:
            faults.append(f"seed {seed}, {reader}: {error!r:.200}")
    assert not faults, "\n".join(faults)
    assert len(counts) == 10  # each reader has both read and refused


@pytest.mark.filterwarnings("error")
def test_damaged_files(tmp_path):
    fuzz(700, tmp_path)


def test_the_fuzzer_notices_a_hang(tmp_path, monkeypatch):
    monkeypatch.setitem(globals(), "SECONDS", 0.05)
    monkeypatch.setitem(globals(), "read", lambda *_: any(False for _ in iter(int, 1)))
    with pytest.raises(Hang):
        outcome("tree", tmp_path)
