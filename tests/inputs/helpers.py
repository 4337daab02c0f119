"""Loading a study as a job does, and looking at what was read."""

from Bio import SeqIO

from bayescat.inputs.study.loci import Reading, load_study
from bayescat.job.planning.plan import make_plan
from bayescat.job.request import Request
from bayescat.model.specification import menu
from tests.support.models import ROOT

TRIO = {"Alba": "ACGTTGCAAGCT", "Bruna": "ACGTTGCTAGCT", "Cana": "ACGATGCAAGTT"}


CASES = ROOT / "tests/fixtures/inputs"

SIX = ("Alba_una", "Alba_dua", "Bona_tria", "Cana_quarta", "Dura_quinta", "Era_sexta")

CODONS = {"model": "GY+M2a"}


def read(sources, config=None, stored=None, **flags):
    """The study, and all that was said of it."""
    notes = []
    sources = CASES / sources if isinstance(sources, str) else sources
    return load_study(sources, config, menu, notes.append, Reading(**flags), stored), " ".join(
        notes
    )


def sequences_of(source, note=lambda _message: None, **flags):
    return load_study(source, None, menu, note, Reading(**flags)).loci[0].sequences


def letters(study, locus=0):
    own = study.loci[locus].sequences
    return dict(zip(own.names, map(own.alphabet.written, own.residues), strict=True))


def read_rows(path):
    with path.open() as file:
        return {record.description: str(record.seq) for record in SeqIO.parse(file, "fasta")}


def files_of(case):
    return sorted((CASES / case).iterdir())


def short(value):
    return repr(value)[:40] if isinstance(value, str) else ""


def plan(tmp_path, sequences, **options):
    request = Request(sequences=sequences, output=tmp_path / "run", **options)
    return make_plan(request, 1, lambda _: None).analysis.study
