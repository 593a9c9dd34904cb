import numpy as np
import pytest
from scipy import sparse

from bjns_core.errors import InputError
from bjns_core.model.selection import Selection, call_edges

MEMBERSHIP = np.array([[0, 0], [1, 1], [1, 0], [0, 1]], bool)
SHARED, FIRST_ONLY = 1, 2


def called(shared, first_only, **options):
    probability = sparse.csr_array(np.array([[0, shared, first_only, 0]]))
    return call_edges(probability, MEMBERSHIP, Selection(**options)).states.tolist()


def test_a_few_stray_draws_make_no_specific_edge():
    assert called(0.48, 0.03, least_support=0) == [FIRST_ONLY]
    assert called(0.48, 0.03) == []
    assert called(0.49, 0.05) == [SHARED]


def test_a_specific_component_with_support_is_called():
    assert called(0.4, 0.3) == called(0, 0.6) == [FIRST_ONLY]


def test_the_support_is_a_share():
    with pytest.raises(InputError, match="between 0 and 1"):
        Selection(least_support=2)
