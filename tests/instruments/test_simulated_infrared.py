import numpy as np
import pytest

from edge.instruments.simulated_infrared import SimulatedAnalyzer
from tests.support.fuels import OPTICS, calibration


@pytest.mark.parametrize("method", OPTICS)
def test_a_long_drifting_run_stays_right_and_valid(method):
    analyzer = SimulatedAnalyzer(OPTICS[method], seed=5)
    samples = [analyzer.measure() for _ in range(500)]
    results = [calibration(method).analyze(sample) for sample in samples]
    truth = [float(sample.name.split()[1]) for sample in samples]
    # One band's area cannot allow for the base fuel, and that calibration's error says so.
    worst = max(model.cross_validated_error for model in calibration(method).content.report.models)
    allowed = 2 * worst if method == "d7806-ftir" else 0.2
    assert all(result.simulated for result in results)
    assert np.mean([result.validity == "valid" for result in results]) > 0.99
    assert [result.values[0].value for result in results] == pytest.approx(truth, abs=allowed)
