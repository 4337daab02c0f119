"""Folders of tiny genes, and their table."""

import csv
import io

from click.testing import CliRunner

from bayescat.cli.main import main
from bayescat.writing.files import fasta

BRIEF = "--warmup=2", "--draws=4", "--thin=1"
_RESIDUES = "ATGGCTAAAGGTCCTGATTTCGAAACTCATCGTAGT"


def write_gene(file, names):
    """Coding sequences that differ at a base each."""
    file.parent.mkdir(exist_ok=True)
    places = {name: 5 + 3 * number for number, name in enumerate(names)}
    rows = {name: f"{_RESIDUES[:at]}C{_RESIDUES[at + 1 :]}" for name, at in places.items()}
    file.write_text(fasta(rows))
    return file


def collect(*arguments, status=0):
    result = CliRunner().invoke(main, ["collect", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def table(*arguments):
    return list(csv.DictReader(io.StringIO(collect(*arguments).stdout), delimiter="\t"))


def contents(folder):
    """Locks are left out, since reading one would release it."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.stem != "lock")
    return {path: path.read_bytes() for path in files}
