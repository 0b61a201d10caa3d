"""Which lines a promise covers, and how settings change the network. Stock is ample or absent, so figures are plain."""

import pytest

import sparewise


def network(targets, **changes):
    tables = {
        "parts": {"part": ["in", "out"], "price": 10, "lead_time_days": 5, "criticality": ["A", "B"]},
        "warehouses": {"warehouse": ["hub", "near", "far"], "supplied_by": ["", "hub", ""]},
        "customers": {"customer": ["x", "y"], "group": ["gold", ""]},
        "lanes": [
            {"customer": "x", "warehouse": "near", "rank": 1, "hours": 2},
            {"customer": "x", "warehouse": "far", "rank": 2, "hours": 9, "cost": 10},
            {"customer": "x", "warehouse": "hub", "rank": 3, "hours": 20, "cost": 30},
            {"customer": "y", "warehouse": "far", "rank": 5, "hours": 7},
        ],
        "demand": {
            "part": ["in", "in", "out", "out"],
            "customer": ["x", "y", "x", "y"],
            "orders_per_year": [1, 2, 3, 4],
            "criticality": ["", "B", "", ""],
        },
        "order_sizes": [{"part": "in", "quantity": 2, "share": 1}],
        "stock": {"part": "in", "warehouse": ["near", "far", "hub"], "level": 200},
        "settings": {"emergency_cost": 100},
    }
    return sparewise.Case(**tables | changes, targets=[{"target": f"t{n}"} | row for n, row in enumerate(targets)])


@pytest.mark.parametrize(
    ("target", "achieved"),
    [
        ({}, {"": 0.3}),
        ({"within_hours": 2}, {"": 0.1}),
        ({"within_hours": 48}, {"": 1}),
        ({"count": "pieces"}, {"": 6 / 13}),
        ({"customer": "gold"}, {"gold": 1 / 4}),
        ({"customer": "y", "criticality": "B"}, {"yB": 2 / 6}),
        ({"criticality": "each"}, {"A": 1, "B": 2 / 9}),
        ({"customer": "each", "part": "each"}, {"xin": 1, "xout": 0, "yin": 1, "yout": 0}),
        ({"customer": "gold", "part": "out"}, {"goldout": 0}),
        ({"fill_rate": None, "max_mean_wait_hours": 5}, {"": (2 + 14 + 7 * 48) / 10}),
    ],
)
def test_scopes(target, achieved):
    service = sparewise.evaluate(network([{"fill_rate": 0.5} | target]), lines=5000).service
    found = dict(zip(service.customer + service.criticality + service.part, service.achieved, strict=True))
    assert found == pytest.approx(achieved)


def test_a_row_with_both_figures_makes_two_promises():
    service = sparewise.evaluate(network([{"fill_rate": 0.2, "max_mean_wait_hours": 5}]), lines=5000).service
    assert service[["measure", "met"]].values.tolist() == [["fill_rate", True], ["mean_wait_hours", False]]


def test_a_target_without_demand_is_met_with_a_warning():
    result = sparewise.evaluate(network([{"criticality": "C", "fill_rate": 0.9}]), lines=5000)
    assert result.targets_met
    assert "Target 't0' covers no demand." in result.warnings


@pytest.mark.parametrize(("laterals", "source", "shipping"), [("yes", "far", 10 * 2 * 3), ("no", "hub", 30 * 2 * 3)])
def test_laterals_and_factors(laterals, source, shipping):
    settings = {"emergency_cost": 100, "laterals": laterals, "demand_factor": 2, "shipping_factor": 3}
    stock = {"part": "in", "warehouse": ["far", "hub"], "level": 200}
    result = sparewise.evaluate(network([{"fill_rate": 0.5}], stock=stock, settings=settings), lines=5000)
    assert result.flows.query("part == 'in' and customer == 'x'").source.tolist() == [source]
    assert result.costs["shipping"] == pytest.approx(shipping)


def test_stock_that_no_lane_reaches_still_costs():
    warehouses = {"warehouse": ["hub", "near", "far", "attic"], "fixed_cost_per_year": [0, 0, 0, 70]}
    case = network(
        [{"fill_rate": 0.5}], warehouses=warehouses, stock=[{"part": "in", "warehouse": "attic", "level": 3}]
    )
    result = sparewise.evaluate(case, lines=5000)
    assert (result.costs["holding"], result.costs["fixed"], result.investment) == pytest.approx((6, 70, 30))
