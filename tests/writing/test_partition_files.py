"""Every model's line in the partition files, as IQ-TREE reads it."""

import shutil
import subprocess

import numpy as np
import pytest

from bayescat.catalogue.matrices import MATRICES, OWN_MATRIX, protein_figures
from bayescat.data.codons import codons, genetic_codes
from bayescat.job.planning.plan import make_plan
from bayescat.job.request import Request
from bayescat.writing.concatenated import matrix_files, nexus_partitions, partitions
from bayescat.writing.files import fasta

# From RAxML-NG's manual. Its TIM1, TIM2 and TIM3 have equal frequencies, unless +F follows.
RAXML_NG = (
    "JC K80 F81 HKY TN93ef TN93 K81 K81uf TPM2 TPM2uf TPM3 TPM3uf TIM1 TIM1uf TIM2 TIM2uf TIM3 "
    "TIM3uf TVMef TVM SYM GTR"
)
PUBLISHED = [matrix for matrix in MATRICES.values() if matrix.name != OWN_MATRIX]
needs_iqtree = pytest.mark.skipif(not shutil.which("iqtree2"), reason="needs IQ-TREE")


def study_of(tmp_path, model, code=None):
    """With its rows, which need no gaps."""
    family = next((m.alphabet for m in PUBLISHED if m.title == model.split("+")[0]), "protein")
    states = {"dna": "ACGT", "protein": "ARNDCQEGHILKMFPSTWYV"}.get(family)
    states = list(states or sorted(set(codons(code or 1).triplets) - {"TAA", "TAG", "TGA"}))
    generator = np.random.default_rng(0)
    first = generator.choice(states, 60)
    rows = {
        name: "".join(np.where(generator.random(60) < 0.9, first, generator.choice(states, 60)))
        for name in "abcd"
    }
    request = Request(sequences=rows, model=model, genetic_code=code, output=tmp_path / "x.zarr")
    return make_plan(request, 1, lambda note: None).analysis.study, rows


def run_iqtree(folder, study, rows):
    """Each partition file's report. The plain one must work from any folder."""
    (folder / "out").mkdir()
    for name, text in [
        ("../tree", "(a,b,(c,d));"),
        ("a.fasta", fasta(rows)),
        ("p.txt", "".join(partitions(study, [rows]))),
        ("p.nex", "".join(nexus_partitions(study, [rows], ["a.fasta"]))),
        *matrix_files(study),
    ]:
        (folder / "out" / name).write_text(text)
    for where, options in ((".", "-s out/a.fasta -p out/p.txt"), ("out", "-p p.nex")):
        command = ["iqtree2", *options.split(), "-te", folder / "tree", "-me", "1", "--prefix", "x"]
        done = subprocess.run(command, cwd=folder / where, capture_output=True, text=True)
        assert done.returncode == 0 and "ERROR" not in done.stdout + done.stderr, done.stdout[-500:]
        yield (folder / where / "x.best_model.nex").read_text()


def test_nucleotide_models_have_names_that_raxml_ng_knows(tmp_path):
    for matrix in (matrix for matrix in PUBLISHED if matrix.alphabet == "dna"):
        study, rows = study_of(tmp_path, f"{matrix.title}+I")
        name, *parts = next(partitions(study, [rows])).partition(",")[0].split("+")
        assert name in RAXML_NG.split()
        assert parts == ["F"] * (not matrix.equal_frequencies) + ["I"]


@pytest.mark.long
@needs_iqtree
@pytest.mark.parametrize(
    "model",
    [matrix.title for matrix in PUBLISHED]
    + ["GTR+I+G4", "SYM+R3", "LG+F+I+G4", "LG+FQ", "LG+C10", "LG+C10+F", "LG+C20+G1"]
    + ["GY+FQ", "GY+M1a", "GY+M2a", "MGK+G4"],
)
def test_iqtree_runs_every_model(tmp_path, model):
    study, rows = study_of(tmp_path, model)
    matrix = MATRICES[study.loci[0].config.model["substitution"]]
    for fitted in run_iqtree(tmp_path, study, rows):
        if matrix.alphabet == "dna":
            assert ("+FQ" in fitted or "JC" in fitted) == matrix.equal_frequencies
        if model.endswith("+G1"):
            assert "+G" not in fitted


@pytest.mark.long
@needs_iqtree
@pytest.mark.parametrize("code", sorted(genetic_codes()))
def test_iqtree_runs_every_genetic_code(tmp_path, code):
    plain, nexus = run_iqtree(tmp_path, *study_of(tmp_path, "GY", code))
    assert "GTR" in plain and ("GY" if code <= 25 else "GTR") in nexus


@needs_iqtree
def test_iqtree_finds_a_users_matrix(tmp_path):
    figures = protein_figures({"substitution": "wag"})
    lines = [figures[n * (n - 1) // 2 : n * (n + 1) // 2] for n in range(1, 20)] + [figures[190:]]
    (tmp_path / "mine.dat").write_text("\n".join(" ".join(map(str, line)) for line in lines))
    plain, nexus = run_iqtree(tmp_path, *study_of(tmp_path, f"{tmp_path}/mine.dat"))
    lengths = [float(fitted.rpartition("{")[2].partition("}")[0]) for fitted in (plain, nexus)]
    assert lengths[0] == pytest.approx(lengths[1], rel=1e-3)
