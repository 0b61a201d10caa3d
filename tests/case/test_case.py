"""What a case fills in, and that it never changes."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

from sparewise import Case, CaseError, example_case
from sparewise.case.schema import TABLES

PARTS = {"part": ["pump", "seal"], "price": [10.0, 2.0], "lead_time_days": [30.0, 7.0]}
DEMAND = {"part": ["pump", "seal"], "orders_per_year": [1.0, 2.0]}


def routes(case):
    return case.lanes.groupby("customer").warehouse.agg(list).to_dict()


def test_one_warehouse_and_one_customer_are_implied():
    case = Case(parts=PARTS, demand=DEMAND, stock={"part": ["pump"], "level": [1]})
    assert routes(case) == {"all": ["main"]}
    assert (list(case.demand.customer), list(case.stock.warehouse)) == (["all", "all"], ["main"])


def test_names_are_implied_by_the_other_tables():
    lanes = {"customer": ["x", "y"], "warehouse": ["N", "S"], "rank": 1, "hours": 2}
    case = Case(parts=PARTS, demand=DEMAND | {"customer": ["y", "z"]}, lanes=lanes)
    assert (list(case.customers.customer), list(case.warehouses.warehouse)) == (["x", "y", "z"], ["N", "S"])
    assert "No lane reaches 'z'" in case.warnings[0]


def test_a_plant_is_its_own_customer_also_in_a_variant():
    case = Case(parts=PARTS, demand=DEMAND | {"warehouse": ["P1", "P2"]})
    assert routes(case) == routes(case.replace(demand=case.demand)) == {"P1": ["P1"], "P2": ["P2"]}


def test_lanes_from_roles_go_own_nearest_main_other_mains_parent():
    warehouses = {
        "warehouse": ["own", "far", "near", "plain", "parent"],
        "role": ["regular", "main", "main", "regular", ""],
        "supplied_by": ["parent", "", "", "", ""],
        "latitude": 0,
        "longitude": [0, 5, 1, 0.5, 0.2],
    }
    case = Case(parts=PARTS, demand=DEMAND, warehouses=warehouses, customers={"customer": ["c"], "warehouse": "own"})
    assert routes(case) == {"c": ["own", "near", "far", "parent"]}


def test_lanes_from_coordinates_have_hours_and_tariffs():
    case = Case(
        parts=PARTS,
        demand=DEMAND,
        warehouses={"warehouse": ["far", "near", "beyond"], "latitude": 0, "longitude": [3, 1, 40]},
        customers={"customer": ["c"], "latitude": 0, "longitude": 0},
        tariffs={"up_to_km": [200, 900], "cost": [5, 9]},
    )
    degree = 40_030 / 360
    assert routes(case) == {"c": ["near", "far"]}
    assert list(case.lanes.hours) == pytest.approx([0.5 + 1.3 * n * degree / 80 for n in (1, 3)], rel=1e-4)
    assert list(case.lanes.cost) == [5, 9]


def test_gaps_are_filled_with_a_warning():
    parts = {"part": ["pump", "seal", "nut"], "price": [10, None, 30], "lead_time_days": [None, 7, 0]}
    case = Case(parts=parts, demand=DEMAND, settings={"default_lead_time_days": 21})
    assert list(case.parts.lead_time_days) == [21, 7, 0]
    assert [warning.split(",")[0] for warning in case.warnings] == ["No price", "A lead time of 0 days", "No lead time"]
    assert "median of 20.00" in case.warnings[0]


@pytest.mark.parametrize(("settings", "stockout"), [({}, "backorder"), ({"emergency_cost": 5}, "emergency")])
def test_stockout_follows_the_emergency_cost(settings, stockout):
    assert Case(parts=PARTS, demand=DEMAND, settings=settings).settings.stockout == stockout


def test_nothing_changes_a_case():
    prices = np.array([10.0, 2.0])
    given = pd.DataFrame(PARTS | {"price": prices}, copy=False)
    case = Case(parts=given, demand=DEMAND)
    prices[0] = 99
    given.loc[1, "lead_time_days"] = 99
    view = case.parts
    view.loc[1, "price"] = 99
    case.replace(parts=view, settings={"holding_rate": 0.5})
    assert case.parts[list(PARTS)].to_dict("list") == PARTS
    assert case.settings.holding_rate == 0.2
    for name in ("parts", "settings", "warnings"):
        with pytest.raises(AttributeError):
            setattr(case, name, None)
    with pytest.raises(dataclasses.FrozenInstanceError):
        case.settings.holding_rate = 1


def test_a_variant_checks_the_tables_that_it_keeps_when_a_name_goes():
    case = Case(parts=PARTS, demand=DEMAND)
    with pytest.raises(CaseError, match="demand, row 1, column part: 'seal' is not in parts"):
        case.replace(parts=case.parts[:1])
    with pytest.raises(CaseError, match="2 customers and none is named"):
        case.replace(customers={"customer": ["all", "other"]})


@pytest.mark.parametrize("change", ["holding_rate", "speed_kmh", "tariffs", "warehouses"])
def test_a_variant_equals_a_case_made_afresh(change):
    case = example_case()
    tables = {name: getattr(case, name) for name in TABLES if name not in ("lanes", "settings")}
    settings = {"max_lane_hours": 10}
    changed = {
        "holding_rate": {"settings": settings | {"holding_rate": 0.3}},
        "speed_kmh": {"settings": settings | {"speed_kmh": 200}},
        "tariffs": {"tariffs": case.tariffs.assign(cost=1)},
        "warehouses": {"warehouses": case.warehouses.assign(latitude=50)},
    }[change]
    variant = Case(**tables, settings=settings).replace(**changed)
    fresh = Case(**tables | {"settings": settings} | changed)
    assert variant.lanes.equals(fresh.lanes)
    assert (variant.settings, variant.warnings) == (fresh.settings, fresh.warnings)
