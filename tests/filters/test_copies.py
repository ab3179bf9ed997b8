"""A running `Filter` can be copied and pickled."""

import copy
import pickle

import numpy as np
import pytest

import naive
from fracdsp import Filter, design

DUPLICATES = {"copy": copy.copy, "deepcopy": copy.deepcopy, "pickle": lambda f: pickle.loads(pickle.dumps(f))}


@pytest.mark.parametrize("duplicate", DUPLICATES.values(), ids=list(DUPLICATES))
@pytest.mark.parametrize("name", [*naive.VARIABLE, "long fir"])
@pytest.mark.parametrize(("dtype", "channels"), [(np.float64, ()), (np.complex64, (2,))])
@pytest.mark.parametrize("done", [0, 7, 3000])
def test_it_carries_on_with_the_same_samples(done, dtype, channels, name, duplicate, rng):
    d = naive.designs().get(name) or design.grunwald_letnikov(0.3, 2000)
    x, f = naive.noise(rng, (4000, *channels), dtype), Filter(d, dt=0.5, ramp=200)
    f(x[:done])
    f.order = 0.3
    f(x[: min(done, 50)])  # so that it is part of the way along a ramp
    other = duplicate(f)
    expected = [f(x[:10]), f(x)]
    np.testing.assert_array_equal(other(x[:10]), expected[0])
    np.testing.assert_array_equal(other(x), expected[1])
    assert (other.order, other.design) == (0.3, d)
