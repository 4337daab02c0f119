"""Small valid files of every format, and seeded damage to them."""

import gzip
import io
import random
import re

from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from tests.support.models import ROOT

NAMES = ("Alba", "Bruna", "Cana", "Dura")
_ROWS = ("ACGTTGCAAGCT" * 6, "ACGTTGC-AGCT" * 6, "ACGATGCAAGTT" * 6, "ACCTTGCAAGCA" * 6)
_WRITTEN = (
    "fasta",
    "phylip",
    "phylip-sequential",
    "nexus",
    "clustal",
    "stockholm",
    "genbank",
    "embl",
)
_TREES = (
    "((Alba:0.1,'Bruna':1e-2)95:0.3,[a comment]Cana:0.2,Dura:0.1);\n",
    "#NEXUS\nbegin taxa; dimensions ntax=4; taxlabels Alba Bruna Cana Dura; end;\n"
    "begin trees; tree * one = [&R] ((1[&rate=1]:1,2:1):1,(3:1,4:1):1); end;\n",
)
STUDY = """\
[priors]
scale = { alpha = 2 }
[loci.one]
file = "matrix.nex"
columns = "left"
model = { alignment = "fixed" }
[loci.two]
file = "matrix.nex"
columns = '7-.\\2 8'
fixed = { kappa = 2.5 }
"""
MATRIX = (ROOT / "tests/fixtures/inputs/nexus-hang/charset.nex").read_text()
_PIECES = (
    *"()[]{};:,='\"#>!*.-~?_ \t\n\r\\0", "\0", "é", "²", "//", "end;", "begin data;", "matrix",
    "1e999", "nan", "-1", "9" * 12, "9" * 400, "9" * 5000, "(" * 3000, "[" * 3000, " " * 20_000,
    "\n" * 20_000,
)  # fmt: skip


def _written(kind):
    text, notes = io.StringIO(), {"molecule_type": "DNA"}
    records = [
        SeqRecord(Seq(row), id=name, name=name, description="", annotations=notes)
        for name, row in zip(NAMES, _ROWS, strict=True)
    ]
    SeqIO.write(records, text, kind)
    return text.getvalue()


def samples():
    """(the reader's name, a file's text)"""
    found = [("sequences", _written(kind)) for kind in _WRITTEN]
    found += [("tree", text) for text in _TREES]
    for path in sorted((ROOT / "tests/fixtures/inputs").glob("*/*.*")):
        is_tree = path.suffix in (".nwk", ".t") or path.name == "cut.nex"
        found.append(("tree" if is_tree else "sequences", path.read_text()))
    found += [("study", STUDY), ("charsets", MATRIX)] * 2
    configs = sorted((ROOT / "tests/fixtures/exact").glob("*/config.toml"))
    return found + [("config", path.read_text()) for path in configs]


def _edit(text, chooser):
    kind = chooser.randrange(6)
    if kind == 0:
        return text[: chooser.randrange(len(text) + 1)]
    unit = chooser.choice([r"(?s).", r"\w+|\W", r".*\n|.+"])  # characters, words or lines
    parts = re.findall(unit, text) or [""]
    one, other = chooser.randrange(len(parts)), chooser.randrange(len(parts))
    if kind == 1:
        del parts[one]
    elif kind == 2:
        parts.insert(one, parts[other])
    elif kind == 3:
        parts[one], parts[other] = parts[other], parts[one]
    else:
        parts[one : one + kind - 4] = [chooser.choice(_PIECES)]
    return "".join(parts)


def damaged(text, seed):
    chooser = random.Random(seed)
    for _ in range(chooser.choice([1, 1, 2, 4])):
        text = _edit(text, chooser)
    content = text.encode(chooser.choice(["utf-8"] * 18 + ["utf-16", "cp1252"]))
    if chooser.random() < 0.03:
        content = gzip.compress(content, mtime=0)
    return content[: chooser.randrange(len(content) + 1)] if chooser.random() < 0.05 else content
