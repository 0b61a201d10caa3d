"""Numbers, dates, names and settings as people write them."""

from datetime import date

import pytest
from saved_files import PARTS, faults, lines, places, read, warned, workbook


def priced(*cells):
    return "part;price;lead_time_days\n" + "".join(f"{part};{cell};1\n" for part, cell in zip("AB", cells, strict=True))


def history(dates=("2025-01-01",) * 3, quantities=(1, 1, 1)):
    return "date;part;qty\n" + "".join(f"{day};A;{count}\n" for day, count in zip(dates, quantities, strict=False))


@pytest.mark.parametrize(
    ("cells", "prices"),
    [
        (("1.250,50", "12.000"), [1250.5, 12000]),
        (("1,250.50", "12,000"), [1250.5, 12000]),
        (("1.250", "0.5"), [1.25, 0.5]),
        (("1,250", "0,125"), [1.25, 0.125]),
        (("1\u202f250,5 €", "€ 12,-"), [1250.5, 12]),
        (("CHF 1'250.50", "12"), [1250.5, 12]),
        (("₹1,25,000.5", "１２"), [125000.5, 12]),
        (("1.250.000", "1.250"), [1250000, 1250]),
        (("1,25E+03", "+,5"), [1250, 0.5]),
        (("$ -", '="12"'), [0, 12]),
    ],
)
def test_numbers(tmp_path, cells, prices):
    assert list(read(tmp_path, parts=priced(*cells)).parts.price) == prices


@pytest.mark.parametrize("minus", ["-2", "2-", "(2)", "−2", "- 2", "2,0 -"])
def test_minus_signs(tmp_path, minus):
    assert list(read(tmp_path, history=history(quantities=(5, 5, minus))).history.quantity) == [5, 5, -2]


@pytest.mark.parametrize(
    "cell", ["12,5", "1,23.4", "1 2", "10-20", "about 5", "5%", "5 kg", "$5", "--5", "#REF!", "1e999"]
)
def test_a_cell_that_does_not_fit_its_column(tmp_path, cell):
    parts = priced("€1.5", "€2.5") + f"C;{cell};1\n"
    assert places(faults(tmp_path, parts=parts)) == [("parts.csv", 4, "price")]


def test_an_ambiguous_number_names_the_option(tmp_path):
    (fault,) = faults(tmp_path, parts=priced("1.250", "12"))
    assert "1.25 or 1250" in fault.problem
    assert "--set decimal_mark=comma" in fault.fix
    for mark, price in (("comma", 1250), ("point", 1.25)):
        assert read(tmp_path, {"decimal_mark": mark}, parts=priced("1.250", "12")).parts.price[0] == price


@pytest.mark.parametrize(
    ("parts", "quantities", "first"),
    [(priced("1,5", "2"), ("1.200",), 1200), (priced("1.5", "2"), ("1.200",), 1.2), (PARTS, ("1.200", "3"), 1200)],
)
def test_an_ambiguous_number_is_settled_by_others_with_a_warning(tmp_path, parts, quantities, first):
    case = read(tmp_path, parts=parts, history=history(quantities=quantities))
    assert case.history.quantity[0] == first
    assert warned(case, "'1.200' was read as", "decimal_mark")


def test_three_zero_decimals_are_not_taken_for_thousands(tmp_path):
    assert "4 or 4000" in faults(tmp_path, history='date,part,qty\n2025-01-01,A,"4,000"\n')[0].problem


def test_a_workbooks_own_numbers_have_no_decimal_mark(tmp_path):
    rows = [["part", "price", "lead_time_days"], ["A", 1.234, 1], ["B", "1.234,5", 1]]
    assert list(read(tmp_path, parts_xlsx=workbook({"x": rows})).parts.price) == [1.234, 1234.5]


def test_units_in_cells(tmp_path):
    parts = "part,price,Lead time\nA,1,2 weeks\nB,1,10 days\n"
    assert list(read(tmp_path, parts=parts).parts.lead_time_days) == [14, 10]
    assert places(faults(tmp_path, parts=parts + "C,1,3\n")) == [("parts.csv", 4, "Lead time")]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("fill_rate", ("95", "99,9")),
        ("fill_rate", ("95%", "0.999")),
        ("fill_rate", ("95 %", "99.9")),
        ("Service level (%)", ("95", "99.9")),
        ("Fill rate %", ("0.95", "0.999")),
    ],
)
def test_fill_rates(tmp_path, header, cells):
    assert list(read(tmp_path, targets=f"target;{header}\nx;{cells[0]}\ny;{cells[1]}").targets.fill_rate) == [
        0.95,
        0.999,
    ]


@pytest.mark.parametrize("cells", [("95", "0.9"), ("0.95", "1.5"), ("95", "150"), ("95", "1.5")])
def test_fill_rates_that_make_no_sense_together(tmp_path, cells):
    found = faults(tmp_path, targets=f"target,fill_rate\nx,{cells[0]}\ny,{cells[1]}")
    assert places(found) == [("targets.csv", 3, "fill_rate")]


@pytest.mark.parametrize(
    "dates",
    [
        ("03/02/2025", "17/02/2025"),
        ("2/3/25", "2/17/25"),
        ("3.2.25", "17.2.25"),
        ("2025/2/3", "2025.02.17"),
        ("20250203", "20250217"),
        ("03022025", "17022025"),
        ("45691", "45705,75"),
        ("03-FEB-25", "17Feb2025"),
        ("Monday, February 3rd, 2025", "17. Februar 2025"),
        ("3 févr. 2025", "2025年2月17日"),
        ("2025-02-03T00:30:00+01:00", "2025-02-17 23:59:59.123Z"),
        ("2/3/2025 12:00:00 AM", "2/17/2025 11:30 PM"),
    ],
)
def test_dates(tmp_path, dates):
    assert [day for day, _, _ in lines(read(tmp_path, history=history(dates)))] == ["2025-02-03", "2025-02-17"]


def test_periods_as_dates(tmp_path):
    case = read(tmp_path, history=history(("2025-03", "Apr-25", "2025-W07")))
    assert [day for day, _, _ in lines(case)] == ["2025-03-01", "2025-04-01", "2025-02-10"]


def test_ambiguous_dates_name_the_option(tmp_path):
    text = history(("03/02/2025", "05/11/2025"))
    (fault,) = faults(tmp_path, history=text)
    assert "03 February 2025 or 02 March 2025" in fault.problem
    assert "--set date_order=mdy" in fault.fix
    assert lines(read(tmp_path, {"date_order": "mdy"}, history=text))[0][0] == "2025-03-02"
    assert "date_order=ymd" in faults(tmp_path, history=history(("25/02/03", "25/02/17")))[0].fix


@pytest.mark.parametrize("cell", ["02/17/2025", "30/02/2025", "2025", "soon", "17/02/2025 25:00", "17/02/0025"])
def test_one_order_holds_for_the_whole_column(tmp_path, cell):
    assert places(faults(tmp_path, history=history(("17/02/2025", "18/02/2025", cell)))) == [("history.csv", 4, "date")]


def test_dates_that_a_spreadsheet_has_half_swapped(tmp_path):
    days = [date(2025, 3, 2), date(2025, 5, 2), date(2025, 11, 2), "17/02/2025"]
    rows = [["date", "part", "qty"], *([day, "A", 1] for day in days)]
    assert "swapped" in faults(tmp_path, history_xlsx=workbook({"x": rows}))[0].problem


def test_names_stay_text(tmp_path):
    names = ["010", "10", "012.10", "NA", "null", "1E5", "TRUE", "=2+2", "<b>seal</b>", "'quoted", "2024-03", "a", "A"]
    parts = "part,price,lead_time_days\n" + "".join(f"{name},1,1\n" for name in names)
    case = read(tmp_path, parts=parts, demand="part,orders_per_year\n'=2+2,1\n010,1\n10,1\n")
    assert (list(case.parts.part), list(case.demand.part), case.warnings) == (names, ["=2+2", "010", "10"], ())


def test_a_name_is_matched_only_if_one_fits(tmp_path):
    parts = "part,price,lead_time_days\nK-200,1,1\n40017,1,1\n007,1,1\n010,1,1\n10,1,1\nGerät,1,1\n"
    case = read(tmp_path, parts=parts, demand="part,orders_per_year\nk-200 ,1\n0040017,1\n7.0,1\nGera\u0308t\0,1\n")
    assert list(case.demand.part) == ["K-200", "40017", "007", "Gerät"]
    assert warned(case, "'k-200' was matched to 'K-200'", "2 other names")
    assert places(faults(tmp_path, parts=parts, demand="part,orders_per_year\n0010,1")) == [("demand.csv", 2, "part")]


def test_spellings_do_not_multiply_warehouses_or_classes(tmp_path):
    case = read(
        tmp_path,
        demand="part,plant,orders_per_year,criticality\nA,North,1,a\nB,North,1,A\n",
        stock="part,plant,level\nA,NORTH,1\n",
        targets="target,part,customer,criticality,fill_rate\nt,Each,All,ALL,0.9\n",
    )
    assert (list(case.warehouses.warehouse), set(case.demand.criticality)) == (["North"], {"A"})
    assert list(case.targets.loc[0, ["part", "customer", "criticality"]]) == ["each", "", ""]


def test_settings(tmp_path):
    rows = "Holding rate;22,5%\nEmergency cost;€ 1.200\nemergency_hours;2 days\nLaterals;Nein\nholding_basis;On hand\n"
    found = read(tmp_path, settings=f"Parameter;Value\n{rows}history_to;31.12.2025\nself_test;FALSE\n").settings
    assert (found.holding_rate, found.emergency_cost, found.emergency_hours) == (0.225, 1200, 48)
    assert (found.laterals, found.holding_basis, found.self_test) == (False, "on_hand", "no")
    assert found.history_to == date(2025, 12, 31)
    assert places(faults(tmp_path, settings="setting;value\nemergency_cost;1.200\n")) == [("settings.csv", 2, "value")]
