"""The commands print what Python returns."""

import json

from tests.support.planted import AWKWARD, invoke


def test_the_other_commands(awkward, tmp_path):
    assert json.loads(invoke("summarize", awkward.path, "--json")) == json.loads(
        json.dumps(awkward.summary())
    )
    assert "onverged" in invoke("summarize", awkward.path)
    assert len(invoke("indels", awkward.path).splitlines()) == 1 + len(awkward.indels())
    assert (
        invoke("ancestor", awkward.path, *AWKWARD[:2]).split()[-1]
        == awkward.ancestor(AWKWARD[:2]).sequence
    )
    awkward.export(tmp_path)
    assert f"{awkward.alignment().expected_accuracy:.4f}" in invoke(
        "score", awkward.path, tmp_path / "alignment.fasta"
    )
    invoke("indels", awkward.path, "--outgroup", "nobody", status=2)
    invoke("export", awkward.path, "-o", awkward.path / "inside", status=2)
    invoke("summarize", tmp_path, status=2)
