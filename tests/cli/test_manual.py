"""The manual's how-to pages, run in a short form, and its links."""

import re
import shlex
import shutil
import subprocess

import pytest
from Bio import SeqIO
from click.testing import CliRunner

from bayescat.cli.sample import command
from bayescat.writing.files import fasta
from tests.support.models import ROOT
from tests.support.planted import invoke

SHORT = ["--warmup", "20", "--draws", "8", "--thin", "1"]
# In the order in which they use one another's stores, each with something that it must print.
PAGES = {
    "align": "expected accuracy",
    "tutorial": "The tree, branch lengths, alignment and indel history of 20 taxa were sampled",
    "disagreement": "Not converged",
    "indels": "\tdeletion\t",
    "ancestors": ">Haemoglobin",
    "selection": "Probability of positive selection on the foreground",
    "clades": "log Bayes factor",
    "genes": "trnl_intron\t",
    "clusters": "Nothing was written",
}
RECORDER = """
record() { printf "%q " "$@"; echo; }
bayescat() { record bayescat "$@"; }
bayescat-pt() { record sampler "$@"; }
mpirun() { shift 2; "$@"; }
"""


def sample(arguments):
    lengths = ["--draws", "10"] if "--resume" in arguments else SHORT
    arguments = [own for own in arguments if own != "--until-converged"] + lengths
    result = CliRunner().invoke(command, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def run_commands(script):
    """Bash expands each line, and the commands then run in this process."""
    lines = subprocess.check_output(["bash", "-euc", RECORDER + script], text=True).splitlines()
    for program, *arguments in map(shlex.split, lines):
        if program == "sampler":
            yield sample(arguments)
        else:
            yield invoke(*arguments, *["--max-time", "0s"] * (arguments[0] == "align"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With the examples, of which the beeches are cut down to two loci."""
    folder = tmp_path_factory.mktemp("manual")
    beeches = shutil.copytree(ROOT / "examples", folder / "examples") / "beeches"
    shortened = {row.id: str(row.seq[:100]) for row in SeqIO.parse(beeches / "rbcl.fasta", "fasta")}
    for file in set(beeches.iterdir()) - {beeches / "trnl_intron.fasta"}:
        file.unlink()
    (beeches / "rbcl.fasta").write_text(fasta(shortened))
    return folder


@pytest.mark.parametrize("page", PAGES)
def test_a_page_runs(page, folder, monkeypatch):
    text = (ROOT / f"docs/{page}.md").read_text()
    monkeypatch.chdir(folder)
    if "beeches.zarr" in text and page != "tutorial" and not (folder / "beeches.zarr").exists():
        sample(["examples/beeches", "-o", "beeches.zarr"])
    printed = "".join(run_commands("".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))))
    assert PAGES[page] in printed
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code.replace('"2m"', '"0s"'), {})
    if page == "tutorial":
        assert (folder / "beeches/trnl_intron/ancestors.fasta").read_text().count(">") == 11
        assert (folder / "tree.pdf").read_bytes().startswith(b"%PDF")
        assert (folder / "sure-indels.png").read_bytes().startswith(b"\x89PNG")
        for name in ("window.svg", "beeches.html"):
            assert "Nothofagus_fusca" in (folder / name).read_text()


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", re.sub(r"(?s)```.*?```", "", page.read_text()))
    return {re.sub(r"[^\w -]", "", own.lower()).replace(" ", "-") for own in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []
