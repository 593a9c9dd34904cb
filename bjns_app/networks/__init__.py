"""The Networks page: the map, and the evidence beside it."""
