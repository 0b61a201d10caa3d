"""Pages as HTML: one file that works offline, or a fragment for a notebook or the web app."""

from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from sparewise._version import __version__
from sparewise.reporting import numbers
from sparewise.reporting.blocks import Page
from sparewise.reporting.files import Writer

TEMPLATES = Path(__file__).parent / "templates"
ASSETS = Path(__file__).parent / "assets"


def plotly_script() -> Path:
    """The copy of plotly.js in Plotly's Python package, found without importing that."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("Charts need the package plotly.")
    return Path(package.origin).parent / "package_data" / "plotly.min.js"


@cache
def templates(*more: Path) -> Environment:
    """The report's templates and those in `more`. All text that they show is escaped."""
    loader = FileSystemLoader([*more, TEMPLATES])
    found = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    found.filters |= {"kind": lambda block: type(block).__name__, "count": numbers.count, "money": numbers.money}
    found.globals |= {"version": __version__, "asset": lambda name: _verbatim(ASSETS / name)}
    return found


def document(page: Page) -> str:
    """A whole HTML file that fetches nothing."""
    plotly = _verbatim(plotly_script()) if page.has_charts else ""
    return templates().get_template("document.html").render(page=page, plotly=plotly)


def fragment(page: Page, part_link: str = "") -> Markup:
    """For a page of the web app. With `part_link`, each part's name links to that address followed by the name."""
    return Markup(templates().get_template("fragment.html").render(page=page, part_link=part_link))


def html_file(page: Page) -> Writer:
    return lambda path: path.write_bytes(document(page).encode())


def notebook_html(page: Page) -> str:
    """Without its details. A chart needs scripts, which get a frame of their own."""
    brief = replace(page, sections=[section for section in page.sections if not section.detail])
    framed = document(brief) if brief.has_charts else ""
    return templates().get_template("notebook.html").render(page=brief, framed=framed)


def _verbatim(path: Path) -> Markup:
    return Markup(path.read_bytes().decode())
