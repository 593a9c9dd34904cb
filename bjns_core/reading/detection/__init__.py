"""From a grid of cells to a `Layout`, for any table. The marked formats build on these parts."""
