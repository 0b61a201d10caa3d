"""Writes the tables in docs/inputs.md from the schema: python tools/write_reference.py"""

from math import isnan
from pathlib import Path

from sparewise.case.schema import TABLES, Column
from sparewise.case.settings import SETTINGS, allowed_values, setting_text

PAGE = Path(__file__).parents[1] / "docs" / "inputs.md"
MARK = "<!-- The rest is written by tools/write_reference.py. -->\n"


def values(column: Column) -> str:
    if column.choices:
        return " or ".join(column.choices)
    if column.refers_to:
        return f"a name in {column.refers_to}"
    kind = {"whole": "whole number", "flag": "yes or no"}.get(column.kind, column.kind)
    if column.kind in ("number", "whole") and not column.required:
        return f"{kind}; empty: {'none' if isnan(column.default) else f'{column.default:g}'}"
    return kind


def reference() -> str:
    lines = []
    for table in TABLES.values():
        lines += ["", f"## {table.name}", "", table.help]
        if table.key:
            lines[-1] += f" One row for each {', '.join(f'`{name}`' for name in table.key)}."
        lines += ["", "| column | values | meaning |", "|---|---|---|"]
        for column in table.columns:
            name = f"**`{column.name}`**" if column.required else f"`{column.name}`"
            lines.append(f"| {name} | {values(column)} | {column.help} |")
    lines += ["", "| setting | default | values | meaning |", "|---|---|---|---|"]
    for name, setting in SETTINGS.items():
        default = setting_text(setting.default) or "none"
        lines.append(f"| `{name}` | {default} | {allowed_values(setting)} | {setting.metadata['help']} |")
    return PAGE.read_text("utf-8").split(MARK)[0] + MARK + "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
