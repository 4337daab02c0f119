"""What a NEXUS file says to leave out."""

import re

import pytest

from bayescat import InputError
from tests.inputs.helpers import (
    CASES,
    letters,
    read,
)


@pytest.mark.parametrize("name", ["exset.nex", "mrbayes.nex"])
def test_excluded_columns_are_left_out(name):
    rows = dict(
        re.findall(r"(?m)^(t\d) ([ACGT]+)$", (CASES / "excluded-columns" / name).read_text())
    )
    study, said = read(f"excluded-columns/{name}")
    assert letters(study) == {taxon: row[10:] for taxon, row in rows.items()}
    assert "10 of its 60 columns" in said
    study, _ = read(f"excluded-columns/{name}", {"loci": {"a": {"columns": "6-20"}}})
    assert letters(study) == {taxon: row[10:20] for taxon, row in rows.items()}


@pytest.mark.parametrize(
    ("commands", "kept"),
    [
        ("begin assumptions; exset spare = 1-2; exset * none = ;", "ACGTTG"),
        ("begin sets; charset bad = 1 3; end; begin assumptions; exset * x = bad 6;", "CTT"),
        ("begin assumptions; exset * x (vector) = 100001;", "CGTT"),
        ("begin paup; exclude all; include 2-4;", "CGT"),
        ("begin paup; exclude 1; exclude 2 / only;", "AGTTG"),
        ("begin paup; exset x = 1-.\\2; assume exset = x;", "CTG"),
    ],
)
def test_other_ways_to_exclude(write, commands, kept):
    data = (
        "begin data; dimensions ntax=2 nchar=6; format datatype=dna; matrix\na ACGTTG\nb ACGTTG\n;"
    )
    assert letters(read(write("x.nex", f"#NEXUS\n{data} end; {commands} end;"))[0])["a"] == kept


FIVE = (
    "#NEXUS\nbegin data; dimensions ntax=5 nchar=2; format datatype=dna; matrix\n"
    "a AC\nb AC\n'c x' AC\nd AC\ne AC\n; end;"
)


@pytest.mark.parametrize(
    ("commands", "kept"),
    [
        ("begin mrbayes; delete B 4;", "a,c x,e"),
        ("begin sets; taxset out = a c_x; end; begin paup; delete out / prune;", "b,d,e"),
        ("begin mrbayes; delete all; restore 2-3 e;", "b,c x,e"),
        ("begin paup; delete a; delete 4-. / only;", "a,b,c x"),
    ],
)
def test_deleted_taxa_are_left_out(write, commands, kept):
    study, said = read(write("x.nex", f"{FIVE} {commands} end;"))
    assert (",".join(study.names), "it deletes" in said) == (kept, True)


@pytest.mark.parametrize("command", ["exclude gapped", "delete f", "assume exset = lost"])
def test_a_command_that_is_not_understood_is_refused(write, command):
    with pytest.raises(InputError, match="cannot be obeyed"):
        read(write("x.nex", f"{FIVE} begin paup; {command}; end;"))
