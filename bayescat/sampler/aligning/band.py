"""The cells of the alignment table that the pair HMM visits."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.lanes import LANES
from bayescat.jit.structs import BufferFull, Struct
from bayescat.jit.views import Ints
from bayescat.model.indels.alignment import PairAlignment, matched_run


class Band(Struct):
    """Cell (row, column) has used that many target and source residues. Bounds never decrease."""

    rows: int
    columns: int
    cells: int
    first: Ints
    last: Ints
    origin: Ints  # cell (row, column) is number origin[row] + column

    def __init__(self, residues: int) -> None:
        self.first = np.zeros(residues + 1, np.int64)
        self.last = np.zeros(residues + 1, np.int64)
        self.origin = np.zeros(residues + 1, np.int64)


@kernel
def _set_shape(band: Band, rows: int, columns: int) -> None:
    if max(rows, columns) >= len(band.first):
        raise BufferFull("residues")
    band.rows = rows
    band.columns = columns


@kernel
def _set_row(band: Band, row: int, first: int, last: int, cells: int) -> int:
    """Widened to whole blocks, which lie at the same columns in every row. Adds to `cells`."""
    first, last = max(first, 0) & -LANES, min(last, band.columns) | LANES - 1
    band.first[row], band.last[row], band.origin[row] = first, last, cells - first
    return cells + last + 1 - first


@kernel
def outer_diagonals(rows: int, columns: int, margin: int) -> tuple[int, int]:
    """As column − row: `margin` beyond the diagonals through the first and last cells."""
    return min(columns - rows, 0) - margin, max(columns - rows, 0) + margin


@kernel
def diagonal_band(band: Band, rows: int, columns: int, margin: int) -> None:
    _set_shape(band, rows, columns)
    lowest, highest = outer_diagonals(rows, columns, margin)
    cells = 0
    for row in range(rows + 1):
        cells = _set_row(band, row, row + lowest, row + highest, cells)
    band.cells = cells


@kernel
def band_around(band: Band, guide: PairAlignment, margin: int) -> None:
    """All within `margin` rows and `margin` columns of the guide, its zones taken as blocks."""
    _set_shape(band, guide.target, guide.source)
    first, last, rows = band.first, band.last, guide.target
    for z in range(guide.count + 1):
        start, arrival, count = matched_run(guide, z)
        for i in range(count + 1):
            first[arrival + i] = start + i
            last[arrival + i] = start + i
    for z in range(guide.count):
        zone = guide.zones[z]
        for row in range(zone.arrival, zone.arrival + zone.gained + 1):
            first[row] = zone.start
            last[row] = zone.start + zone.lost
    for row in range(rows + 1):
        first[rows - row] = first[max(rows - row - margin, 0)] - margin
    cells = 0
    for row in range(rows + 1):
        cells = _set_row(band, row, first[row], last[min(row + margin, rows)] + margin, cells)
    band.cells = cells
