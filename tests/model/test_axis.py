import numpy as np
import pytest

from vlr_engine.model.axis import Axis


@pytest.mark.parametrize("count", [1, 2, 25, 40])
def test_a_row_has_the_same_place_among_few_rows_as_among_many(count):
    rng = np.random.default_rng(count)
    knots = np.sort(rng.normal(size=count))
    values = np.concatenate([knots, [np.nan, -np.inf, np.inf, 1e308, 7.0], rng.normal(size=5000)])
    axis = Axis(0, knots, np.array([7.0]))
    few, many = axis.places(values[:500]), axis.places(values)
    assert (few.slots == many.slots[:500]).all() and (few.onward == many.onward[:500]).all()
    np.testing.assert_allclose(
        many.of(np.append(knots, (0, 0)))[-5000:], values[-5000:].clip(knots[0], knots[-1])
    )
