"""An end that is either two mismatches, or an indel in one taxon and a cut in both the others."""

import numpy as np

import bayescat
from bayescat.store.reader import Reader

REST = "TCCTCGTGCAATTCAAAACCATGTCCGTAATGTAGGCGAAATAGTAAACCATTTTACGGAGGATACCA"


def test_a_clade_slides_often_between_two_alignments_of_an_end(tmp_path):
    sequences = {"a": "TC" + REST, "b": "TC" + REST.replace("GGC", "GAC"), "c": "GT" + REST}
    run = bayescat.sample(
        sequences, output=tmp_path / "run", seed=1, runs=1, warmup=100, draws=600, thin=10,
        quiet=True,
    )  # fmt: skip
    cut = [state.unread[:2, 0].min() > 0 for state in Reader(run.path).snapshots(0)]
    assert np.count_nonzero(np.diff(cut)) > 8  # 15 to 21 with the move, and 1 to 3 without
