"""A small seeded version of studies/calibration.py. Its limits allow for the chance in so few simulated studies."""

import pytest
from calibration import calibrate, row


@pytest.mark.parametrize("design", ["skipped-year", "losses"])
def test_a_true_model_is_covered_and_fits(design):
    means = calibrate(design, 16, seed=2)
    assert means["converged"] == 1
    assert means["cover"] >= 0.88
    assert 0.8 <= means["c-hat"] <= 1.2
    assert means["rejects"] <= 3 / 16
    assert f"| {means['cover']:.1%} |" in row(design, means)


def test_the_growth_rate_is_covered():
    assert calibrate("integrated", 12, ["project"], "wald", seed=2)["growth"] >= 10 / 12
