import numpy as np
import pytest
from scipy import stats

from pricing import BankPair, ConvergenceError, price, quadrant_survival


def test_it_agrees_with_the_analytic_engine_or_refuses():
    generator, summed = np.random.default_rng(4), 0
    for _ in range(250):
        volatility = np.exp(generator.uniform(np.log(0.01), np.log(1.2), 2))
        maturity, correlation = np.exp(generator.uniform(-3, 3)), generator.uniform(-0.99, 0.99)
        distance = volatility * np.sqrt(maturity) * np.exp(generator.uniform(-5, 2.3, 2))
        shared = {"volatility": volatility, "correlation": correlation}
        try:
            found = quadrant_survival(
                distance=distance, drift=-(volatility**2) / 2, maturity=maturity, **shared
            )
        except ConvergenceError:
            continue
        pair = BankPair(
            external_assets=np.exp(distance), external_liabilities=1, recovery=1, **shared
        )
        assert found == pytest.approx(price(pair, maturity).joint_survival, abs=1e-7)
        summed += 1
    assert summed > 220


@pytest.mark.parametrize("drift", [(0.0, 0.0), (0.4, -0.7)])
def test_independent_motions_with_any_drift(drift):
    distance, drift = np.array([0.8, 1.5]), np.array(drift)
    reflected = np.exp(-2 * drift * distance) * stats.norm.cdf(drift - distance)
    expected = np.prod(stats.norm.cdf(distance + drift) - reflected)
    found = quadrant_survival(
        distance=distance, drift=drift, volatility=1, correlation=0, maturity=1
    )
    assert found == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("distance", "drift", "cause"),
    [(60, 0, "deviations from the corner"), (5, -12, "drift is too strong"), (5, -3, "too large")],
)
def test_it_refuses_where_it_cannot_converge(distance, drift, cause):
    with pytest.raises(ConvergenceError, match=cause):
        quadrant_survival(distance=distance, drift=drift, volatility=1, correlation=0.3, maturity=1)
