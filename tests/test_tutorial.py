"""The tutorial's commands and code, run as they stand."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.support.models import ROOT


def test_the_tutorial_runs(tmp_path, monkeypatch, capsys):
    text = (ROOT / "docs/tutorial.md").read_text()
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-euc", script], cwd=tmp_path, env=os.environ | {"PATH": path},
        capture_output=True, text=True, timeout=900,
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
    assert "Not converged" in done.stdout
    assert re.search(r"^> (.*)", text, re.MULTILINE)[1] in done.stdout
    assert "\tinsertion\t" in (tmp_path / "indels.tsv").read_text()
    assert (tmp_path / "beeches/trnl_intron/ancestors.fasta").read_text().count(">") == 10
    assert (tmp_path / "tree.pdf").read_bytes().startswith(b"%PDF")
    for name in ("window.svg", "beeches.html"):
        assert "Nothofagus_fusca" in (tmp_path / name).read_text()
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    assert "insertion" in capsys.readouterr().out
    assert (tmp_path / "sure-indels.png").read_bytes().startswith(b"\x89PNG")
