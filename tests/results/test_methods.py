"""The methods paragraph says what was done, in words that can be pasted."""

import re

import pytest

import bayescat
from bayescat.catalogue.matrices import MATRICES
from bayescat.catalogue.mixtures import MIXTURES
from bayescat.results.report.citations import cite_matrix, cite_mixture
from tests.support.histories import letters

pytestmark = pytest.mark.filterwarnings("ignore:the runs of")
DNA = dict.fromkeys("abc", letters(60))


@pytest.fixture
def methods(tmp_path_factory):
    def of(sequences=DNA, **options):
        options = {"warmup": 1, "draws": 4, "thin": 1, "seed": 1, "quiet": True} | options
        output = tmp_path_factory.mktemp("methods") / "run"
        text = bayescat.sample(sequences, output=output, **options).methods()
        assert not re.search(r"\b1 (sweep|draw|group)s|and \d+ more", text)
        return text

    return of


def test_every_published_model_is_cited():
    unpublished = {"poisson", "file", "none"}
    cited = {name: cite_matrix(matrix) for name, matrix in MATRICES.items()}
    cited |= {name: cite_mixture(mixture) for name, mixture in MIXTURES.items()}
    assert {name for name, words in cited.items() if not re.search(r"\d{4}", words)} == unpublished
    assert cited["lg"] == "the LG amino-acid matrix (Le and Gascuel 2008)"
    assert "rates A↔C = A↔T and rates C↔G = G↔T and equal base" in cited["tim2e"]


def test_the_default_model_is_spelt_out(methods):
    text = methods()
    for part in (
        "general time-reversible model (GTR; Tavaré 1986)",
        "4 categories of gamma-distributed rates among sites (Yang 1994)",
        "λ is the rate away from hot spots",
        "depended on the observed sequences",
        "were allowed to be unread",
        "Exponential(mean 0.05) for the insertion rate",
        "1 sweep of warm-up and then 4 draws, one after each sweep",
        "touching or equivalent places, and sizes within a factor of 2",
    ):
        assert part in text
    assert not re.search("hydrophobic|partial|inner run", text)


def test_it_claims_nothing_that_the_model_lacks(methods):
    text = methods(model="paper")
    assert "complete at both ends" in text and not re.search("hot|unread", text)
    text = methods(indel_rates="blind-hotspots", ends="open")
    assert "same prior chance of being hot" in text and "taken as partial" in text
    assert "observed sequences" not in text


def test_a_study_says_which_locus_had_what(methods):
    protein = dict.fromkeys("abc", "MKVLAAGIWEEDKRSTQPLF")
    holed = DNA | {"a": DNA["a"][:20] + "N" * 12 + DNA["a"][32:]}
    text = methods({"whole": DNA, "holed": holed, "protein": protein})
    assert "At holed, each inner run of 10 or more unknown residues stood for an unread" in text
    assert re.search(r"At protein, [^.]*prior chance[^.]*neighbours were hydrophobic", text)
    assert "At whole and holed, substitutions followed the general" in text
    assert text.count("Deletion sizes followed") == 1


def test_a_large_foreground_is_named_in_full(methods):
    names = [f"t{taxon}" for taxon in range(12)]
    gene = dict.fromkeys(names, "ATGAAACCCGGGTTT")
    text = methods(gene, model="GY+BS", foreground=[names[:9]])
    assert "the branch to t0, t1, t2, t3, t4, t5, t6, t7, t8" in text
    assert "Bernoulli(0.5) for the presence of positive selection" in text
