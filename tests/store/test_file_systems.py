"""Stores on file systems that lack something, and under either of zarr's pipelines."""

import errno
import fcntl
import os
import stat
import sys
from pathlib import Path

import pytest
from zarr.abc.store import SuffixByteRequest
from zarr.core.buffer import default_buffer_prototype

import bayescat
from bayescat.store import ownership
from bayescat.store.atomic import sync_folder
from bayescat.store.backends import DurableStore, FrozenStore
from bayescat.store.schema import PRIVATE
from tests.support.commands import run

TRIO = {"a": "ACGTTGACA", "b": "ACTGCATA", "c": "ACGTGCA"}
SHORT = {"seed": 1, "warmup": 2, "draws": 3, "thin": 1, "quiet": True}
ANOTHER_JOB = f"""
import sys, bayescat
bayescat.sample({TRIO}, output=sys.argv[1], force=True, draws=1, warmup=1)
"""


def failing(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


def test_the_lock_holds_against_this_process_and_others(tmp_path):
    store = bayescat.sample(TRIO, output=tmp_path / "run", **SHORT).path
    with ownership.lock(store, pytest.fail):
        with pytest.raises(bayescat.InputError, match="another job"):
            ownership.lock(store, pytest.fail)
        # That refusal must not have dropped the lock.
        assert "another job" in run([sys.executable, "-c", ANOTHER_JOB, store]).stderr
    assert bayescat.open_run(store).draws == 3
    ownership.lock(store, pytest.fail).close()


def test_a_file_system_without_locks_gets_a_warning(tmp_path, monkeypatch):
    notes = []
    monkeypatch.setattr(fcntl, "lockf", failing(errno.ENOSYS))
    ownership.lock(tmp_path, notes.append).close()
    assert ["has no locks" in note for note in notes] == [True]


def test_a_store_needs_no_hard_links_and_no_syncing_of_folders(tmp_path, monkeypatch):
    def files_only(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            failing(errno.EINVAL)()

    monkeypatch.setattr(os, "link", failing(errno.EPERM))
    monkeypatch.setattr(os, "fsync", files_only)
    assert bayescat.sample(TRIO, output=tmp_path / "run", **SHORT).draws == 3
    monkeypatch.setattr(os, "fsync", failing(errno.EIO))
    with pytest.raises(OSError, match="Input/output"):
        sync_folder(tmp_path)


def test_every_file_of_a_store_is_synced(tmp_path, monkeypatch):
    synced = set()
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.add(os.fstat(descriptor).st_ino))
    store = bayescat.sample(TRIO, output=tmp_path / "run", **SHORT).path
    files = [path for path in store.rglob("*") if path.is_file() and path.stem != "lock"]
    assert files
    assert [path for path in files if path.stat().st_ino not in synced] == []


def test_the_synchronous_pipeline_is_as_safe(tmp_path, monkeypatch):
    buffer = default_buffer_prototype().buffer.from_bytes
    (tmp_path / PRIVATE).mkdir()
    writer, reader = DurableStore(tmp_path), FrozenStore(tmp_path)
    writer.set_sync("a/shard", buffer(b"old index"))
    assert reader.get_sync("a/shard", byte_range=SuffixByteRequest(5)).to_bytes() == b"index"
    writer.set_sync("a/shard", buffer(b"new"))
    assert reader.get_sync("a/shard").to_bytes() == b"old index"
    monkeypatch.setattr(os, "fsync", failing(errno.EIO))
    with pytest.raises(OSError, match="Input/output"):
        writer.set_sync("a/shard", buffer(b"never on the disk"))
    assert (tmp_path / "a/shard").read_bytes() == b"new"


def test_a_store_is_made_and_replaced_where_open_files_pin_their_folder(tmp_path, monkeypatch):
    rename = os.rename

    def as_on_windows(source, target):
        for descriptor in Path("/proc/self/fd").iterdir():
            if descriptor.exists() and Path(source).resolve() in descriptor.readlink().parents:
                failing(errno.EACCES)()
        rename(source, target)

    monkeypatch.setattr(os, "rename", as_on_windows)
    bayescat.sample(TRIO, output=tmp_path / "run", **SHORT)
    run = bayescat.sample(TRIO, output=tmp_path / "run", force=True, **SHORT | {"draws": 4})
    assert (run.draws, list(tmp_path.iterdir())) == (4, [run.path])
