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
from bayescat import locks
from bayescat.store import ownership
from bayescat.store.atomic import sync_folder
from bayescat.store.backends import DurableStore, FrozenStore
from bayescat.store.schema import PRIVATE
from tests.support.commands import run

TRIO = {"a": "ACGTTGACA", "b": "ACTGCATA", "c": "ACGTGCA"}
SHORT = {"seed": 1, "warmup": 2, "draws": 3, "thin": 1, "quiet": True}
ON_ANOTHER_NODE = f"""
import fcntl, sys, bayescat
fcntl.flock = lambda *_: None
bayescat.sample({TRIO}, output=sys.argv[1], force=True, draws=1, warmup=1)
"""


def failing(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


def test_the_lock_holds_where_flock_does_not_span_nodes(tmp_path, monkeypatch):
    store = bayescat.sample(TRIO, output=tmp_path / "run", **SHORT).path
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)
    with ownership.lock(store, pytest.fail):
        with pytest.raises(bayescat.InputError, match="another job"):
            ownership.lock(store, pytest.fail)
        # That refusal must not have dropped the lock.
        assert "another job" in run([sys.executable, "-c", ON_ANOTHER_NODE, store]).stderr
    assert bayescat.open_run(store).draws == 3
    ownership.lock(store, pytest.fail).close()


def test_the_lock_and_a_released_jobs_flock_exclude_each_other(tmp_path):
    with (
        ownership.lock(tmp_path, pytest.fail),
        (tmp_path / PRIVATE / "lock").open("ab") as file,
        pytest.raises(BlockingIOError),
    ):
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    with (tmp_path / PRIVATE / "lock").open("ab") as file:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        with pytest.raises(bayescat.InputError, match="another job"):
            ownership.lock(tmp_path, pytest.fail)


def test_locks_that_are_missing_or_local_are_noted(tmp_path, monkeypatch):
    notes, mounts = [], tmp_path / "mounts"
    mounts.write_text(f"a / ext4 rw 0 0\nb {tmp_path.resolve()} lustre rw,localflock 0 0\n")
    with monkeypatch.context() as patch:
        patch.setattr(locks, "_MOUNTS", mounts)
        ownership.lock(tmp_path, notes.append).close()
    monkeypatch.setattr(fcntl, "lockf", failing(errno.ENOSYS))
    ownership.lock(tmp_path, notes.append).close()
    assert ["no locks that span nodes" in note for note in notes] == [True, True]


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


@pytest.mark.parametrize("setting", ["false", "true"])
def test_beegfs_locks_span_nodes_only_if_so_configured(tmp_path, monkeypatch, setting):
    notes, mounts, settings = [], tmp_path / "mounts", tmp_path / "client.conf"
    settings.write_text(f"tuneUseGlobalFileLocks = {setting}\n")
    mounts.write_text(f"nodev {tmp_path.resolve()} beegfs rw,cfgFile={settings} 0 0\n")
    monkeypatch.setattr(locks, "_MOUNTS", mounts)
    ownership.lock(tmp_path, notes.append).close()
    assert len(notes) == (setting == "false")
