"""Blanks are unlike other samples by design, so the checks pass over them."""

import numpy as np

from bjns_core.reading.detection.vocabulary import looks_like_blank, title_key
from bjns_core.reading.metadata import Entries
from bjns_core.support.arrays import Mask


def are_blanks(samples: Entries) -> Mask:
    """By their ids, or by their type or class."""
    kinds = [
        cells for title, cells in samples.metadata.items() if title_key(title).endswith(("type", "class", "group"))
    ]
    return np.array([any(map(looks_like_blank, labels)) for labels in zip(samples.names, *kinds, strict=True)], bool)
