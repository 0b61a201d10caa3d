import pytest

import sparewise


def pump(targets, **changes):
    tables = {
        "parts": [{"part": "pump", "price": 800, "lead_time_days": 73}],
        "demand": {"part": "pump", "customer": ["Near", "Far"], "orders_per_year": [6, 2]},
        "lanes": {"customer": ["Near", "Far"], "warehouse": "Depot", "rank": 1, "hours": [2, 9]},
        "settings": {"stockout": "emergency"},
    }
    return sparewise.Case(**tables | changes, targets=targets)


@pytest.mark.parametrize("method", ["best", "greedy"])
def test_no_lane_in_time(method):
    targets = {"target": ["four hours", "a day"], "within_hours": [4, 24], "fill_rate": [0.9, 0.99]}
    result = sparewise.plan(pump(targets), method=method)
    assert result.service.met.tolist() == [False, True]
    assert result.unkept[["best", "reason"]].values.tolist() == [[0.75, "no lane reaches 'Far' within 4 hours"]]
    assert result.lower_bound is None


@pytest.mark.parametrize("method", ["best", "greedy"])
@pytest.mark.parametrize("part", ["", "each"])
def test_a_max_level(part, method):
    case = pump([{"target": "t", "part": part, "fill_rate": 0.9}], stock=[{"part": "pump", "max_level": 1}])
    unkept = sparewise.plan(case, method=method).unkept.iloc[0]
    assert unkept.reason == "max_level limits 'pump' at 'Depot'"
    assert unkept.best == pytest.approx(1 / (1 + 1.6))


def test_both_causes_count_in_the_best_figure():
    case = pump([{"target": "t", "within_hours": 4, "fill_rate": 0.9}], stock=[{"part": "pump", "max_level": 1}])
    unkept = sparewise.plan(case).unkept.iloc[0]
    assert "no lane" in unkept.reason and "max_level" in unkept.reason
    assert unkept.best == pytest.approx(0.75 / 2.6)


def test_a_mean_wait_below_the_lanes():
    unkept = sparewise.plan(pump([{"target": "t", "max_mean_wait_hours": 3}])).unkept.iloc[0]
    assert unkept.best == pytest.approx((6 * 2 + 2 * 9) / 8)


def test_certainty_is_reached_or_explained():
    result = sparewise.plan(pump([{"target": "t", "fill_rate": 1}]))
    assert result.targets_met or (result.unkept.reason.iloc[0] == "no stock makes that certain")
    assert result.targets_met or result.unkept.best.iloc[0] > 0.99999


def test_without_targets_or_costs_a_default_promise_is_made():
    result = sparewise.plan(pump(None))
    assert result.service.required.tolist() == [0.95]
    assert any("95%" in warning for warning in result.warnings)
    assert sparewise.plan(pump(None, settings={"emergency_cost": 900})).service.empty
