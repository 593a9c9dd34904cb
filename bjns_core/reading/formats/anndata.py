"""AnnData, in memory or as .h5ad: `obs` describes the samples, `var` the features, and each layer is a quantity."""

import numpy as np

from bjns_core.model.study import SAMPLES_IN_ROWS
from bjns_core.reading.detection.layout import Layout, with_placeholders
from bjns_core.reading.files.frames import AnnotatedGrid
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import Entries, make_metadata


def read(grid: Grid) -> list[Layout]:
    if not isinstance(grid, AnnotatedGrid):
        return []
    rows, columns = np.arange(1, len(grid.kinds)), np.arange(1, grid.width)
    samples = Entries(with_placeholders(grid.column(0, rows)), make_metadata(grid.metadata))
    features = Entries(with_placeholders(grid.row(0, columns)), make_metadata(grid.annotations))
    layers = dict.fromkeys(grid.layers, columns)  # the grid already holds the layer that was asked for
    return [Layout("AnnData", grid, 0, rows, columns, samples, features, SAMPLES_IN_ROWS, quantities=layers)]
