"""Open MPI, and two hosts made of network namespaces. Needs Debian's openmpi-bin and iproute2."""

import os
import shutil
import sys

import pytest

from tests.support.commands import MPIRUN, SAMPLER, assert_same_draws, run, sampler
from tests.support.killing import wait_for
from tests.support.models import EXAMPLE, ROOT

pytestmark = pytest.mark.long
OPTIONS = (
    "--seed",
    1,
    "--temperatures",
    4,
    "--runs",
    1,
    "--warmup",
    50,
    "--draws",
    200,
    "--thin",
    1,
)
OPEN_MPI = ["mpirun.openmpi", "--oversubscribe", "--allow-run-as-root", "-n", 4]
needs_open_mpi = pytest.mark.skipif(not shutil.which(OPEN_MPI[0]), reason="needs Open MPI")


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    store = tmp_path_factory.mktemp("alone") / "run"
    sampler(EXAMPLE, "-o", store, *OPTIONS)
    return store


@needs_open_mpi
def test_open_mpi(alone, tmp_path):
    command = [*OPEN_MPI, SAMPLER, EXAMPLE, "-o", tmp_path / "run", *OPTIONS]
    library = {"MPI4PY_LIBMPI": "libmpi.so.40"}
    assert run([*command, "--max-time", 0], env=library).returncode == 75
    assert run([*command, "--resume"], env=library).returncode == 0
    assert_same_draws(alone, tmp_path / "run")


@needs_open_mpi
def test_one_librarys_launcher_with_the_others_library(tmp_path):
    for launcher, library in (
        (OPEN_MPI, {}),
        ([MPIRUN, "-n", 4], {"MPI4PY_LIBMPI": "libmpi.so.40"}),
    ):
        result = run([*launcher, SAMPLER, EXAMPLE], cwd=tmp_path, env=library)
        assert result.returncode == 2, result.stderr
        assert result.stderr.count("MPI4PY_LIBMPI") == 1
        assert not list(tmp_path.iterdir())


@pytest.fixture
def hosts():
    """Two namespaces joined to each other and to nothing else."""
    names = [f"bayescat-{os.getpid()}-{number}" for number in (1, 2)]
    commands = [f"netns add {name}" for name in names]
    commands.append(f"link add wire netns {names[0]} type veth peer name wire netns {names[1]}")
    for number, name in enumerate(names, 1):
        commands.append(f"-n {name} address add 192.0.2.{number}/24 dev wire")
        commands += [f"-n {name} link set {device} up" for device in ("wire", "lo")]
    try:
        for command in commands:
            run(["ip", *command.split()], check=True)
        for name in names:
            wait_for(lambda name=name: "state UP" in run(["ip", "-n", name, "link"]).stdout, 20)
        yield names
    finally:
        for name in names:
            run(["ip", "netns", "delete", name])


@pytest.mark.skipif(os.geteuid() != 0, reason="makes network namespaces")
def test_two_hosts(hosts, alone, tmp_path):
    login = tmp_path / "login"  # stands in for ssh
    login.write_text(
        '#!/bin/sh\n[ "$1" = -x ] && shift\nnumber=${1##*.}\nshift\n'
        f"exec ip netns exec {hosts[0][:-1]}$number "
        'unshare --uts sh -c "hostname host$number; $*"\n'
    )
    login.chmod(0o755)
    (tmp_path / "hosts").write_text("192.0.2.1:2\n192.0.2.2:2\n")
    launch = ["ip", "netns", "exec", hosts[0], MPIRUN, "-launcher", "ssh", "-launcher-exec", login]
    launch += ["-iface", "wire", "-f", tmp_path / "hosts", "-n", 4]
    over_tcp = {"UCX_TLS": "tcp"}  # or the two hosts would find that they share memory

    def bytes_carried():
        counter = "/sys/class/net/wire/statistics/rx_bytes"
        return int(run(["ip", "netns", "exec", hosts[1], "cat", counter]).stdout)

    result = run([*launch, SAMPLER, EXAMPLE, "-o", tmp_path / "run", *OPTIONS], env=over_tcp)
    assert result.returncode == 0, result.stderr
    assert_same_draws(alone, tmp_path / "run")
    assert bytes_carried() > 125 * 1000  # the swaps between the hosts
    checked = run([*launch, sys.executable, ROOT / "mpi/check.py"], env=over_tcp)
    assert "host2: 2" in checked.stdout
