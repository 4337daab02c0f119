"""The rule for every file that a command writes."""

import errno
import os
from pathlib import Path

import pytest

from bayescat import InputError
from bayescat.writing.outputs import Ledger, check_output, write_output, write_outputs


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.zarr/checkpoint").mkdir(parents=True)
    Path("a.zarr/zarr.json").write_text("{}")
    Path("in.fasta").write_text("old")
    Path("soft").symlink_to("in.fasta")
    Path("hard").hardlink_to("in.fasta")
    Path("door").symlink_to("a.zarr/checkpoint")


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        *((name, "is an input") for name in ("in.fasta", "a.zarr/../in.fasta", "soft", "hard")),
        *((name, "inside the store") for name in ("a.zarr/checkpoint/x/y", "door/x", "new.zarr/x")),
        ("a.zarr", "is a folder"),
        ("new/", "is a folder"),
        ("a.zarr/zarr.json", "inside the store"),
    ],
)
def test_what_is_refused(file, cause):
    with pytest.raises(InputError, match=cause):
        check_output(file, ["in.fasta", "new.zarr", None, {"a": "ACGT"}])


def test_a_failure_names_the_file_and_leaves_every_old_one():
    def until_the_disk_fills():
        yield "new"
        raise OSError(errno.ENOSPC, "No space left on device")

    before = sorted(Path().iterdir())
    with pytest.raises(OSError, match=r"No space.*second"):
        write_outputs([("in.fasta", ["new"]), ("second", until_the_disk_fills())])
    assert Path("in.fasta").read_text() == "old" and sorted(Path().iterdir()) == before


def test_a_link_stays_a_link_and_a_private_file_private():
    Path("in.fasta").chmod(0o600)
    write_output("soft", ["new"])
    assert Path("soft").is_symlink() and Path("in.fasta").read_text() == "new"
    assert Path("in.fasta").stat().st_mode & 0o777 == 0o600


def test_streams_are_written_to(capfd):
    os.mkfifo("pipe")
    reading = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    with Path("in.fasta").open("a") as appended:
        for file in ("-", "pipe", f"/dev/fd/{appended.fileno()}"):
            check_output(file)
            write_output(file, ["new"])
    assert os.read(reading, 9) == b"new" and Path("in.fasta").read_text() == "oldnew"
    assert capfd.readouterr().out == "new" and not Path("-").exists()
    os.close(reading)


def test_a_command_replaces_only_what_it_left():
    ours, ledger = [Path("ours")], Path(".ledger")
    write_output("ours", ["first"])
    Ledger(ledger).record(ours)
    Ledger(ledger).check(ours, force=False)
    Path("ours").write_text("edited")
    for paths in (ours, [Path("in.fasta")]):
        with pytest.raises(InputError, match="--force"):
            Ledger(ledger).check(paths, force=False)
        Ledger(ledger).check(paths, force=True)
    with pytest.raises(InputError, match="is an input"):
        Ledger(ledger).check([Path("in.fasta")], force=True, inputs=["soft"])
