"""A case reports all of its faults together, each with its place and its fix."""

import pickle

import numpy as np
import pandas as pd
import pytest
from saved_files import faults, places

from sparewise import Case, CaseError

PARTS = [{"part": "pump", "price": 10, "lead_time_days": 30}, {"part": "seal", "price": 2, "lead_time_days": 7}]
DEMAND = [{"part": "pump", "orders_per_year": 1}]


def faults_of(**tables):
    with pytest.raises(CaseError) as caught:
        Case(**{"parts": PARTS, "demand": DEMAND} | tables)
    return caught.value.faults


def test_faults_of_all_files_come_together(tmp_path):
    found = faults(
        tmp_path,
        parts="part,Unit price,lead_time_days,substitute,wieght_kg\npump,-5,30,seal,1\nseal,2,inf,pump,1\nnut,1,1,,1\n"
        "nut,1,1,,1\n",
        warehouses="warehouse,supplied_by\nNorth,South\nSouth,North\n",
        demand="part,warehouse,orders_per_year\npmup,North,1\nseal,North,often\n",
        settings="setting,value\nholding_rte,0.2\nstockout,never\n",
    )
    told = {(fault.file, fault.row, fault.column): f"{fault.problem}. {fault.fix}" for fault in found}
    expected = {
        ("parts.csv", 2, "Unit price"): "Use 0 or more",
        ("parts.csv", 3, "lead_time_days"): "not a finite number",
        ("parts.csv", 2, "substitute"): "pump -> seal -> pump",
        ("parts.csv", 5, "part"): "already in row 4",
        ("parts.csv", None, "weight_kg"): "'wieght_kg' is no column",
        ("warehouses.csv", 2, "supplied_by"): "North -> South -> North",
        ("demand.csv", 2, "part"): "Change it to 'pump'",
        ("demand.csv", 3, "orders_per_year"): "'often' is not a finite number",
        ("settings.csv", 2, "setting"): "Change it to 'holding_rate'",
        ("settings.csv", 3, "value"): "Use backorder or emergency",
    }
    assert len(found) == len(expected)
    for place, words in expected.items():
        assert words in told[place]


@pytest.mark.parametrize("price", [-1, np.inf, -np.inf, "nan", "cheap", 1e13])
def test_a_bad_number(price):
    assert places(faults_of(parts=[PARTS[0], PARTS[1] | {"price": price}])) == [("parts", 1, "price")]


@pytest.mark.parametrize(
    ("table", "rows", "column", "words"),
    [
        ("demand", [{"part": "pump", "orders_per_year": None}], "orders_per_year", "empty"),
        ("demand", [{"part": "pump", "orders_per_year": 1e8}], "orders_per_year", "too large"),
        ("order_sizes", [{"part": "pump", "quantity": 1.5, "share": 1}], "quantity", "whole"),
        ("order_sizes", [{"part": "pump", "quantity": 2, "share": 0}], "share", "all 0"),
        ("history", [{"part": "pump", "quantity": 1, "date": "31 May"}], "date", "usable date"),
        ("history", [{"part": "pump", "quantity": 1, "date": "2025-01-01", "planned": "maybe"}], "planned", "yes"),
        ("stock", [{"part": "pump", "min_level": 3, "max_level": 2}], "min_level", "above max_level"),
        ("targets", [{"target": "t"}], "fill_rate", "nothing is promised"),
        ("targets", [{"target": "t", "fill_rate": 0.9, "customer": "gold"}], "customer", "not in customers"),
        ("warehouses", [{"warehouse": "W", "role": "hub"}], "role", "main or regular"),
        ("warehouses", [{"warehouse": "W", "latitude": 50}], "longitude", "both or neither"),
        ("warehouses", [{"warehouse": "W", "supplied_by": "W"}], "supplied_by", "W -> W"),
        ("parts", [PARTS[0] | {"cross_share": 0.1}], "cross_share", "no substitute"),
        ("parts", [PARTS[0] | {"lead_time_days": None}], "lead_time_days", "default_lead_time_days"),
    ],
)
def test_one_cause_gives_one_fault(table, rows, column, words):
    (fault,) = faults_of(**{table: rows})
    assert (fault.table, fault.row, fault.column) == (table, 0, column)
    assert words in str(fault)


def test_a_duplicate_needs_the_whole_key():
    rows = [DEMAND[0] | {"customer": name} for name in ("x", "y", "x")]
    (fault,) = faults_of(demand=rows, lanes=[{"customer": "x", "warehouse": "W", "rank": 1, "hours": 0}])
    assert (fault.row, fault.problem) == (2, "part 'pump', customer 'x' is already in row 0")


def test_many_faults_of_a_kind_are_counted():
    found = faults_of(demand=[{"part": f"p{n}", "orders_per_year": 1} for n in range(500)])
    assert len(found) == 11
    assert "490 more rows" in found[-1].problem


def test_misspelt_tables_and_columns_get_the_near_name():
    assert "'targets'" in faults_of(target=[])[0].fix
    (fault,) = faults_of(parts=pd.DataFrame(PARTS).rename(columns={"lead_time_days": "lead_time_day"}))
    assert "'lead_time_days'" in fault.fix


def test_a_missing_column_hides_what_follows_from_it():
    (fault,) = faults_of(parts=pd.DataFrame(PARTS).rename(columns={"part": "thing"}))
    assert (fault.table, fault.column, fault.headers) == ("parts", "part", ("thing", "price", "lead_time_days"))


def test_an_emergency_cost_on_parts_alone_needs_the_setting():
    assert "Set stockout" in faults_of(parts=[PARTS[0] | {"emergency_cost": 9}])[0].fix


def test_too_many_warehouses():
    (fault,) = faults_of(stock={"part": "pump", "warehouse": [f"W{n}" for n in range(501)]})
    assert "the limit is 500" in fault.problem


def test_an_error_travels_between_processes():
    error = CaseError(faults_of(parts=[]))
    assert pickle.loads(pickle.dumps(error)).faults == error.faults
