import runpy
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_computed_tables_on_the_page_are_current():
    tool, page = runpy.run_path(ROOT / "tools" / "validate.py"), (ROOT / "docs" / "validation.md").read_text("utf-8")
    for comparison in [*tool["echelon_shares"](["model"]), *tool["substitution"](), *tool["backorders"]()]:
        assert comparison.section() in page, "run python tools/validate.py"
