"""Which taxa lie beyond each edge of a draw, and how far they are from each node."""

import numpy as np
from numpy.typing import NDArray

from bayescat.model.indels.lineage import taxa_below
from bayescat.model.snapshot import Snapshot


def below_edges(state: Snapshot) -> NDArray[np.bool_]:
    """[edge, taxon]."""
    taxa = (len(state.edges) + 3) // 2
    masks = b"".join(mask.to_bytes(taxa // 8 + 1, "little") for mask in taxa_below(state))
    packed = np.frombuffer(masks, np.uint8).reshape(-1, taxa // 8 + 1)
    return np.unpackbits(packed, axis=1, count=taxa, bitorder="little").view(bool)


def distances(state: Snapshot) -> NDArray[np.float64]:
    """[node, taxon]."""
    below, lengths = below_edges(state), state.edges["length"]
    steps = np.where(below, -1, 1) * lengths[:, None]
    found = np.empty((len(below) + 1, below.shape[1]))
    found[0] = lengths @ below
    for step, (parent, child) in zip(steps, state.edges[["parent", "child"]].tolist(), strict=True):
        found[child] = found[parent] + step
    return found
