"""Expected values are worked by hand from the textbook constants."""

import numpy as np
import pytest

from edge.quality.control_chart import Chart, Observation, extended, plot

UNIT = Chart(centre=0.0, sigma=1.0)


def points(values, chart=UNIT, trend="ewma", known=0.0):
    plotted = []
    for value in values:
        plotted.append(plot(chart, Observation("x", "", known, value, 1.0), trend))
        chart = extended(chart, plotted[-1], in_control=not plotted[-1].actions)
    return plotted, chart


def test_limits_are_provisional_for_20_results_and_then_frozen():
    plotted, chart = points([10.1, 10.3] * 10 + [10.2, 10.25], Chart(), known=10.0)
    assert [each.provisional for each in plotted] == [True] * 20 + [False] * 2
    assert (plotted[0].centre, plotted[0].sigma) == (10.0, 1.0)
    assert (chart.centre, chart.sigma) == (pytest.approx(10.2), pytest.approx(0.2 / 1.128))
    for offset, actions in ((2.65, ()), (2.67, ("individual",))):
        assert points([10.2 - offset * 0.2], chart)[0][0].actions == actions


def test_a_result_out_of_control_does_not_widen_the_limits():
    _, chart = points([0.1, -0.1] * 5 + [9] + [0.1, -0.1] * 5, Chart())
    assert chart.sigma == pytest.approx(0.2 / 1.128)


def test_identical_results_freeze_no_limits_of_zero():
    assert points([0.5] * 30, Chart())[1].centre is None


def test_the_ewma_catches_a_shift_that_no_single_result_shows():
    plotted, _ = points([2, 2, 2])
    assert [each.ewma for each in plotted] == pytest.approx([0.8, 1.28, 1.568])
    assert [each.actions for each in plotted] == [(), (), ("ewma",)]
    last = points([2, 2, 2], Chart())[0][-1]
    assert (last.actions, last.warnings) == ((), ("ewma",))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("values", "rule"),
    [
        ([2.1, 0, 2.1], "2-of-3"),
        ([1.1, 1.5, 1.1, 1.5, 1.1], "5-beyond"),
        ([0.2, 0.1] * 4 + [0.2], "9-one-side"),
        ([-0.3, -0.2, -0.1, 0.1, 0.2, 0.3, 0.4], "7-trend"),
    ],
)
def test_each_run_rule_fires_on_its_last_point_and_not_before(values, rule, side):
    plotted, _ = points([side * each for each in values], trend="run-rules")
    assert [each.actions for each in plotted] == [()] * (len(values) - 1) + [(rule,)]


def test_the_moving_range_only_warns():
    assert [points([-1.9, x])[0][1].warnings for x in (1.7, 1.9)] == [(), ("moving-range",)]


@pytest.mark.parametrize(
    ("spread", "signals"),
    [(2.8, ((), ())), (2.9, ((), ("duplicates",))), (3.7, (("duplicates",), ()))],
)
def test_the_range_of_duplicates(spread, signals):
    point = plot(UNIT, Observation("x", "", 0, 0, 1, (spread, 1.0)), "ewma")
    assert (point.actions, point.warnings) == signals


def test_a_stable_process_raises_false_alarms_at_the_textbook_rate():
    plotted, _ = points(np.random.default_rng(1).standard_normal(20_000).tolist())
    assert 0.0015 < np.mean(["individual" in each.actions for each in plotted]) < 0.004
