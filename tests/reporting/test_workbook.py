"""plan.xlsx, read back with two other libraries."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from served import NAMES, NORTH, PROMISE, SOUTH, named_plan

import sparewise
from sparewise.reporting import numbers
from sparewise.reporting.blocks import Column, Page
from sparewise.reporting.workbooks import MOST_ROWS, Sheet, workbook_file

COLUMNS = [Column("part", "Part"), Column("value", "Value", numbers.money)]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    sparewise.write(named_plan(), folder)
    return openpyxl.load_workbook(folder / "plan.xlsx")


def table(sheet):
    header, *rows = sheet.values
    return pd.DataFrame(rows, columns=header)


def written(tmp_path, frame):
    sheet = Sheet("Rows", "Some rows.", frame, COLUMNS, "value", "rows.csv")
    workbook_file(Page("Title", "=Answer"), [sheet])(tmp_path / "book.xlsx")
    with CalamineWorkbook.from_path(tmp_path / "book.xlsx") as found:
        return [found.get_sheet_by_name(name).to_python() for name in ("Summary", "Rows")]


def test_the_sheets_hold_the_plan_and_agree_with_each_other(book):
    plan, levels = named_plan(), table(book["Levels"])
    stocked = levels[levels.Level > 0][["Part", "Warehouse", "Level"]]
    assert stocked.values.tolist() == plan.levels.iloc[:, :3].values.tolist()
    assert levels.Today.tolist() == [2 * (name == NORTH) for name in levels.Warehouse]
    assert (levels.Change == levels.Level - levels.Today).all()
    for name in ("Levels", "Parts", "Warehouses"):
        assert table(book[name]).Investment.sum() == plan.investment
    assert table(book["Costs"]).Plan.sum() == pytest.approx(plan.cost_per_year)
    assert table(book["Actions"]).Quantity.tolist() == plan.actions.quantity.tolist()
    promise = table(book["Promises"]).iloc[0]
    assert (promise.Promise, promise.Target, promise.Plan, promise.Kept) == (
        PROMISE,
        0.9,
        plan.service.achieved[0],
        "Yes",
    )
    assert ("Investment", plan.investment) in [row[:2] for row in book["Summary"].values]


def test_names_stay_text_and_nothing_is_a_formula(book):
    assert [cell.value for cell in book["Parts"]["A"][1:]] == NAMES
    assert [cell.value for cell in book["Warehouses"]["A"][1:]] == [NORTH, SOUTH]
    assert {cell.number_format for cell in book["Levels"]["A"][1:]} == {"@"}
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


def test_each_table_can_be_filtered_and_keeps_its_header_in_view(book):
    for sheet in book.worksheets[1:]:
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B2", sheet.dimensions)


def test_text_that_xml_cannot_hold_comes_back_as_it_was(tmp_path):
    parts = [" padded ", "a&b<c>", "bell\x07", "two\r\nlines", "_x0041_", "http://a.example", "{=1}", "ß水🙂"]
    cover, rows = written(tmp_path, pd.DataFrame({"part": parts, "value": [np.inf, np.nan, *range(6)]}))
    assert rows[1:] == [list(row) for row in zip(parts, ["", "", *range(6)], strict=True)]
    assert cover[1][0] == "=Answer"


def test_an_empty_table_has_only_its_header(tmp_path):
    assert written(tmp_path, pd.DataFrame({"part": [], "value": []}))[1] == [["Part", "Value"]]


def test_a_long_sheet_keeps_the_most_valuable_rows_and_points_to_the_csv(tmp_path):
    values = np.random.default_rng(0).permutation(MOST_ROWS + 7)
    cover, (header, *rows) = written(tmp_path, pd.DataFrame({"part": "p", "value": values}))
    assert [row[1] for row in rows] == values[values >= 7].tolist()
    for note in (header[-1], cover[-1][-1]):
        assert "100,000 most valuable of 100,007 rows are here. See rows.csv" in note
