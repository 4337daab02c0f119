"""Partition files, and the loci that they cut from a matrix."""

import pytest

from bayescat import InputError
from bayescat.inputs.study.loci import load_study
from bayescat.model.specification import menu
from tests.inputs.helpers import (
    files_of,
    letters,
    plan,
    read,
    read_rows,
)
from tests.support.models import ROOT


def test_a_locus_cut_from_a_file_keeps_the_files_datatype_and_gaps(file):
    def cut(case):
        config = {"loci": {"part": {"file": file(case), "columns": "1-4"}}}
        return load_study(None, config, menu).loci[0].sequences

    assert cut("declared-protein/silk.nex").alphabet.name == "protein"
    assert cut("# STOCKHOLM 1.0\na ACGTAC\nb ...AAC\n//\n").residues == ("ACGT", "A")


def test_a_partition_file_wherever_it_is_given(tmp_path):
    matrix, partitions = files_of("partition-file")
    study, rows = plan(tmp_path, matrix, partitions=partitions), read_rows(matrix)
    assert [locus.name for locus in study.loci] == ["its", "rbcl"]
    assert letters(study, 1) == {name: row[120:].replace("-", "") for name, row in rows.items()}
    assert (
        plan(tmp_path, [matrix, partitions]) == plan(tmp_path, matrix, config=partitions) == study
    )


SETS = "#nexus\nbegin sets; charset a = 1-30; charset b = 31 - .;"

PARTITIONS = [
    ("TPM2ef, a = 1-9\nTrNe, b = 10-30\nREV, c = 31-40", "a 9 tpm2, b 21 tne, c 10 gtr"),
    ("TIM2+FE, a = 1-9\nTIM3+G+FO, b = 10-30\nTIM1uf, c = 31-40", "a 9 tim2e, b 21 tim3, c 10 tim"),
    ("HKY+IU{0.2}+G4m{0.5}, a = 1-9\nK80+FU{0.1/0.2/0.3/0.4}, b = 10-30", "a 9 hky, b 21 hky"),
    (f"{SETS} charpartition p = TIM2: a, K80: 31-40; end;", "a 30 tim2, part2 10 k80"),
    ("DNA, 1-30\nDNA, 31-240", "part1 30 gtr, part2 210 gtr"),
    ("GTR+G+FO, a=1-30/3, 2-30/3\nK80, b = 3-30\\3", "a 20 gtr fixed, b 10 k80 fixed"),
    ("GTR{1/2/1/1/2/1}+G4m{0.5}+BU{1.1}, a = 1-9\nWAGF, b = 10-30", "a 9 gtr, b 21 wag"),
    (f"{SETS} end;", "a 30 gtr, b 210 gtr"),
    (f"{SETS} charpartition mine = TN+F+G4:a, JC: b; end;", "a 30 tn, b 210 jc"),
    (f"{SETS} charpartition p = one: 1-9 20-30, two: b 10-19; end;", "one 20 gtr, two 220 gtr"),
    (f"{SETS} charset all3 = 1-.\\3; partition p = 2: a, b; end;", "a 30 gtr, b 210 gtr"),
]


@pytest.mark.parametrize(("text", "expected"), PARTITIONS)
def test_forms_of_partition_file(write, text, expected):
    rows = {name: "ACGTTGCA" * 30 for name in "xyz"}
    study, _ = read(rows, partitions=write("parts", text))
    found = (
        f"{own.name} {len(own.sequences.residues[0])} {own.config.model['substitution']}"
        + " fixed" * own.fixed_alignment
        for own in study.loci
    )
    assert ", ".join(found) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("DNA its 1-30", "line 1 is not of the form"),
        ("DNA, a = 1-30\nDNA, a = 31-60", "two partitions named 'a'"),
        ("DNA, a = 1-3000", "within the columns 1-240"),
        ("DNA, a = 1-30\nDNA, b = 30-60", "both hold column 30"),
        ("TIM2+G, a = 1-30", "equal frequencies in RAxML-NG.*TIM2.FE"),
        ("tim1, a = 1-30", "equal frequencies in RAxML-NG"),
        ("GTR+ASC_LEWIS, a = 1-30", "in 'a'.*ASC.*give --model"),
        ("PROTGTR{gone.dat}+G4, a = 1-30", "no such file"),
        (f"{SETS} charpartition p = LG4X: a, LG4M: b; end;", "'LG4X' is not available"),
        (f"{SETS} charpartition p = GTR: a, HYK: b; end;", "'HYK' is not available"),
        ("BIN, a = 1-30", "not DNA or protein"),
        ("#nexus\nbegin sets; charset a = a a; end;", "defined by itself"),
    ],
)
def test_bad_partition_files(write, text, message):
    with pytest.raises(InputError, match=message):
        read("partition-file/in.fasta", partitions=write("parts", text))


def test_a_matrix_beside_the_partition_file_and_a_flag_that_overrules_the_file(write):
    rows = {name: "MKLEFPIQ" * 3 for name in "xyz"}
    write("my.dat", (ROOT / "bayescat/catalogue/data/mtmam.dat").read_text())
    study, said = read(rows, partitions=write("parts", "PROTGTR{my.dat}+IU{0.1}+G4, a = 1-24"))
    model = study.loci[0].config.model
    assert (model["substitution"], model["invariant"], model["rate_categories"]) == (
        "file",
        True,
        4,
    )
    assert "values in braces are not used" in said
    study, _ = read(rows, partitions=write("parts", "LG4X, a = 1-24"), model="WAG")
    assert study.loci[0].config.model["substitution"] == "wag"
