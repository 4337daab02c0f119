"""The tutorial's commands and code, run as they stand."""

import re
import shlex
import subprocess
from pathlib import Path

from tests.support.commands import sampler
from tests.support.models import ROOT
from tests.support.planted import invoke


def run_commands(script):
    """Bash expands each line. Summaries then run in this process, which saves their imports."""
    recorder = 'record() { printf "%q " "$@"; echo; }\n'
    recorder += 'bayescat() { record bayescat "$@"; }; bayescat-pt() { record sampler "$@"; }\n'
    for line in subprocess.check_output(
        ["bash", "-euc", recorder + script], text=True
    ).splitlines():
        program, *arguments = shlex.split(line)
        if program == "sampler":
            yield sampler(*arguments, cwd=Path.cwd()).stdout
        else:
            yield invoke(*arguments)


def test_the_tutorial_runs(tmp_path, monkeypatch, capsys):
    text = (ROOT / "docs/tutorial.md").read_text()
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    printed = "".join(run_commands("".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))))
    assert "Not converged" in printed
    assert re.search(r"^> (.*)", text, re.MULTILINE)[1] in printed
    assert "\tdeletion\t" in printed
    assert "All others together" in printed
    assert (tmp_path / "beeches/trnl_intron/ancestors.fasta").read_text().count(">") == 11
    assert (tmp_path / "tree.pdf").read_bytes().startswith(b"%PDF")
    for name in ("window.svg", "beeches.html"):
        assert "Nothofagus_fusca" in (tmp_path / name).read_text()
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    assert "deletion" in capsys.readouterr().out
    assert (tmp_path / "sure-indels.png").read_bytes().startswith(b"\x89PNG")
