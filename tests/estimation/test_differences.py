import numpy as np
import pytest

from brasshouse.estimation import differences


def test_a_shared_error_cancels_out_of_joint_draws():
    rng = np.random.default_rng(1)
    draws = rng.normal(0, 10, 20_000) + rng.normal([[53], [50]], 1, (2, 20_000))
    found = differences.from_draws((53, 33, 73), (50, 30, 70), draws)
    half = 1.96 * 2**0.5
    assert found == pytest.approx((3, 3 - half, 3 + half, 0.983), abs=0.06)


def test_independent_intervals_add_in_quadrature_and_keep_their_skew():
    assert differences.from_intervals((20, 17, 32), (10, 5, 14)) == (10, 5, 23, None)
