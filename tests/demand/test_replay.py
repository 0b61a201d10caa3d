import json
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from drawn_histories import FIRST_DAY, draw
from typer.testing import CliRunner

import sparewise
from sparewise.cli import app


def history_of(*rows):
    """Rows of day, quantity and, if there are several, part and customer."""
    table = pd.DataFrame(rows, columns=["date", "quantity", "part", "customer"][: len(rows[0])])
    return table.assign(date=FIRST_DAY + pd.to_timedelta(table.date, "D"), part=table.get("part", "a"))


def one_site(history, level, **tables):
    parts = [{"part": "a", "price": 10, "lead_time_days": 10}]
    return sparewise.Case(parts=parts, history=history, stock=[{"part": "a", "level": level}], **tables)


def network(stockout, history):
    """Two sites under a centre. Part `b` may serve for `a`."""
    lanes = [("x", "north", 1, 1, 2), ("x", "south", 2, 5, 7), ("x", "centre", 3, 20, 11), ("y", "south", 1, 0, 3)]
    levels = [
        ("a", "north", 3, 0),
        ("a", "south", 4, 1),
        ("a", "centre", 4, 0),
        ("b", "south", 3, 1),
        ("b", "centre", 2, 0),
    ]
    return sparewise.Case(
        parts=[
            {"part": "a", "price": 10, "lead_time_days": 20, "weight_kg": 2, "substitute": "b", "substitute_cost": 6},
            {"part": "b", "price": 30, "lead_time_days": 12, "weight_kg": 1, "emergency_cost": 70},
        ],
        warehouses={
            "warehouse": ["north", "south", "centre"],
            "supplied_by": ["centre", "centre", ""],
            "resupply_days": [2, 3, 1],
            "resupply_cost": [1, 2, 4],
        },
        lanes=pd.DataFrame(lanes, columns=["customer", "warehouse", "rank", "hours", "cost"]).assign(cost_per_kg=0.5),
        stock=pd.DataFrame(levels, columns=["part", "warehouse", "level", "hold_back"]),
        targets=[
            {"target": "at once", "customer": "each", "fill_rate": 0.9},
            {"target": "a day", "part": "each", "within_hours": 24, "fill_rate": 0.9, "count": "pieces"},
            {"target": "wait", "max_mean_wait_hours": 5},
        ],
        history=history,
        settings={"stockout": stockout, "emergency_cost": 50, "emergency_cost_per_kg": 3, "waiting_cost_per_hour": 0.1},
    )


TRUTH = pd.DataFrame({"part": list("aabb"), "customer": list("xyxy"), "rate": [40.0, 25, 10, 20], "size": 1.5})


def naive_waits(case):
    """The serving and resupply rules of the model, a day at a time."""
    parts, sites = case.parts.set_index("part"), case.warehouses.set_index("warehouse")
    shelf = defaultdict(int, {(row.part, row.warehouse): row.level for row in case.stock.itertuples()})
    held = defaultdict(int, {(row.part, row.warehouse): row.hold_back for row in case.stock.itertuples()})
    due, queues, waits, lines = defaultdict(list), defaultdict(list), {}, case.history

    def ask(part, site, quantity, then):
        queues[part, site].append((quantity, then))
        release(part, site)
        days = int(sites.resupply_days[site])
        if sites.supplied_by[site]:
            ask(part, sites.supplied_by[site], quantity, lambda: due[today + days].append((part, site, quantity)))
        else:
            due[today + days + parts.lead_time_days[part]].append((part, site, quantity))

    def release(part, site):
        while queues[part, site] and queues[part, site][0][0] <= shelf[part, site]:
            quantity, then = queues[part, site].pop(0)
            shelf[part, site] -= quantity
            then()

    by_day = dict(list(lines.groupby((lines.date - FIRST_DAY).dt.days)))
    for today in range(max(by_day) + 60):
        for part, site, quantity in due[today]:
            shelf[part, site] += quantity
            release(part, site)
        for line in by_day.get(today, lines[:0]).itertuples():
            lanes = list(case.lanes[case.lanes.customer == line.customer].itertuples())
            able = [
                (part, lane)
                for lane in lanes
                for part in filter(None, (line.part, parts.substitute[line.part]))
                if not queues[part, lane.warehouse]
                and shelf[part, lane.warehouse] - line.quantity
                >= held[part, lane.warehouse] * (lane.rank > 1 or part != line.part)
            ]
            if not able and case.settings.stockout == "emergency":
                waits[line.Index] = 48
                continue
            part, lane = able[0] if able else (line.part, lanes[0])

            def served(index=line.Index, since=today, hours=lane.hours):
                waits[index] = 24 * (today - since) + hours  # noqa: B023 - the day on which it is called

            ask(part, lane.warehouse, line.quantity, served)
    return pd.Series(waits).sort_index()


@pytest.mark.parametrize("stockout", ["backorder", "emergency"])
def test_every_line_waits_as_in_a_naive_twin(stockout):
    case = network(stockout, draw(np.random.default_rng(1), TRUTH, 400))
    result, lines = sparewise.replay(case), case.history.assign(wait=naive_waits(case))
    lines["late"] = lines.wait > lines.customer.map({"x": 1, "y": 0})
    assert 20 < lines.late.sum() < len(lines) - 20
    assert result.misses.wait_hours.tolist() == lines.wait[lines.late].tolist()
    in_a_day = (lines.quantity * (lines.wait <= 24)).groupby(lines.part).sum() / lines.groupby("part").quantity.sum()
    at_once = 1 - lines.groupby("customer").late.mean()
    expected = [*at_once[case.customers.customer], *in_a_day, lines.wait.mean()]
    assert result.service.achieved.tolist() == pytest.approx(expected)
    by_month = 1 - lines.groupby(lines.date.dt.strftime("%Y-%m")).late.mean()
    assert result.months.query("target == 'at once'").set_index("month").achieved.to_dict() == pytest.approx(
        by_month.to_dict()
    )


@pytest.mark.parametrize("stockout", ["backorder", "emergency"])
def test_a_long_poisson_history_gets_the_models_service_and_costs(stockout):
    rng = np.random.default_rng(2)
    lines = draw(rng, TRUTH.assign(rate=10 * TRUTH.rate), 365 * 60)
    lines["date"] += pd.to_timedelta(rng.integers(0, 86400, len(lines)), "s")
    case = network(stockout, lines).replace(settings={"estimate": "plain", "lead_time_factor": 0.1})
    replayed, modelled = sparewise.replay(case), sparewise.evaluate(case, lines=500_000)
    scope = ["target", "customer", "criticality", "part", "within_hours", "required"]
    pd.testing.assert_frame_equal(replayed.service[scope], modelled.service[scope])
    assert replayed.service.achieved.tolist() == pytest.approx(modelled.service.achieved.tolist(), rel=0.03)
    # Substitutions are the rarest event: three standard errors of their count, at 6 each over 60 years.
    noise = 3 * 6 * np.sqrt(modelled.costs["substitution"] / 6 * 60) / 60
    assert replayed.costs == pytest.approx(modelled.costs, rel=0.03, abs=noise)


def test_a_delivery_due_at_the_moment_of_a_line_comes_first_and_lines_of_one_day_keep_their_order():
    result = sparewise.replay(one_site(history_of((0, 2), (10, 1), (10, 2), (10, 1)), 2))
    assert result.misses[["quantity", "wait_hours"]].to_numpy().tolist() == [[2, 240], [1, 240]]


def test_the_cases_history_warms_up_and_only_the_later_lines_count():
    case, later = one_site(history_of((0, 5), (20, 1)), 1), history_of((23, 1), (40, 1))
    result = sparewise.replay(case, history=later)
    assert (result.lines, result.without_delay, result.misses.wait_hours.tolist()) == (2, 0.5, [168])
    cancelled = pd.concat([history_of((21, -1)), later])
    assert sparewise.replay(case, history=cancelled).without_delay == 1


def test_lines_that_are_in_both_histories_run_once():
    history = history_of((0, 1), (20, 1), (41, 1))
    result = sparewise.replay(one_site(history, 1), history=history[1:])
    assert (result.lines, result.without_delay) == (2, 1)
    assert any("2 rows" in warning for warning in result.warnings)


def test_each_miss_has_its_cause():
    rows = [
        (0, 1, "a", "far"),
        (20, 1, "b", "x"),
        (40, 3, "a", "x"),
        (60, 2, "a", "x"),
        (61, 1, "a", "x"),
        (80, 1, "c", "x"),
    ]
    lanes = [("x", "near", 1, 0), ("x", "other", 2, 3), ("far", "near", 1, 9)]
    case = sparewise.Case(
        parts={"part": list("abc"), "price": 1, "lead_time_days": 10},
        lanes=pd.DataFrame(lanes, columns=["customer", "warehouse", "rank", "hours"]),
        targets=[{"target": "four hours", "within_hours": 4, "fill_rate": 0.5}],
        history=history_of(*rows),
    )
    levels = {"part": ["a", "c"], "warehouse": ["near", "other"], "level": [2, 1], "hold_back": [0, 1]}
    causes = ["no lane is fast enough", "not stocked", "larger than the level", "out of stock", "held back"]
    assert sparewise.replay(case, levels).misses.cause.tolist() == causes


def test_recorded_waits_stand_beside_the_replayed_ones():
    history = history_of((0, 1), (1, 1), (30, 1), (50, 1)).assign(wait_hours=[0, 0, 0, np.nan])
    service = sparewise.replay(one_site(history, 1)).service
    assert (service.achieved[0], service.recorded[0]) == (0.75, 1)


def test_a_line_is_shared_over_its_criticalities_and_new_promises_come_last():
    case = sparewise.Case(
        parts={"part": ["new", "a"], "price": 1, "lead_time_days": 10, "criticality": ["A", ""]},
        demand={"part": "a", "orders_per_year": [1, 3], "criticality": ["B", "C"]},
        targets=[{"target": "t", "criticality": "each", "fill_rate": 0.5}],
    )
    service = sparewise.replay(case, [{"part": "a", "level": 1}], history_of((0, 1, "a"), (1, 1, "new"))).service
    assert service[["criticality", "counted", "achieved"]].to_numpy().tolist() == [
        ["B", 0.25, 1],
        ["C", 0.75, 1],
        ["A", 1, 0],
    ]


@pytest.mark.parametrize(
    ("tables", "arguments", "words"),
    [
        ({"stock": None}, {}, "no levels"),
        ({"history": None, "demand": [{"part": "a", "orders_per_year": 1}]}, {}, "no order lines"),
        ({}, {"history": history_of((9, 1, "z"))}, "'z' is not in parts"),
        ({}, {"history": history_of((9, -1))}, "no order line from"),
    ],
)
def test_what_cannot_be_replayed_is_refused(tables, arguments, words):
    with pytest.raises(sparewise.CaseError, match=words):
        sparewise.replay(one_site(history_of((0, 1)), 1).replace(**tables), **arguments)


def test_the_command_writes_its_files(tmp_path):
    (folder := tmp_path / "case").mkdir()
    (folder / "parts.csv").write_text("part,price,lead_time_days\na,10,10\n")
    history_of((0, 1)).to_csv(folder / "history.csv", index=False)
    history_of((3, 1), (30, 1)).assign(wait_hours=0).to_csv(tmp_path / "later.csv", index=False)
    (tmp_path / "levels.csv").write_text("part,level\na,1\n")
    options = ["--levels", tmp_path / "levels.csv", "--history", tmp_path / "later.csv", "--out", tmp_path / "out"]
    run = CliRunner().invoke(app, ["replay", str(folder), *map(str, options)], catch_exceptions=False)
    assert run.exit_code == 0
    assert "Really given" in run.output
    assert pd.read_csv(tmp_path / "out/service.csv").achieved.tolist() == [0.5]
    assert pd.read_csv(tmp_path / "out/misses.csv")[["date", "cause"]].to_numpy().tolist() == [
        ["2022-01-06", "out of stock"]
    ]
    assert json.loads((tmp_path / "out/summary.json").read_text())["investment"] == 10
