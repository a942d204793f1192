"""The passes that the network layers share give on a GPU what they give on the CPU."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gpulp.interop.learning.networks import assignment_forward, network_gradient, transport_forward
from tests.support.network_layers import FAILING_ASSIGNMENTS, FAILING_TRANSPORTS


@pytest.mark.parametrize(
    ("forward", "inputs"),
    [
        (transport_forward({}), FAILING_TRANSPORTS),
        (assignment_forward(False, {}), [FAILING_ASSIGNMENTS]),
    ],
    ids=["transport", "assignment"],
)
def test_float32_costs_on_the_device_keep_both_passes_there(cupy, forward, inputs):
    def passes(xp):
        cost, *masses = inputs
        result, slopes = forward([xp.asarray(np.float32(cost)), *masses], [True] * len(inputs))
        pairs = zip(slopes, inputs, strict=True)
        return *result, *(network_gradient(xp, s, result.objective, a.shape) for s, a in pairs)

    for found, expected in zip(passes(cupy), passes(np), strict=True):
        assert isinstance(found, cupy.ndarray)
        assert_allclose(found.get(), expected)
