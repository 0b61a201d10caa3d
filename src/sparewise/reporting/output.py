"""Any result to its files, or to its page."""

from functools import cache
from importlib import import_module
from os import PathLike
from pathlib import Path
from pkgutil import iter_modules

from sparewise.reporting.blocks import Page, page_of
from sparewise.reporting.files import files_of, guard_folder, write_whole
from sparewise.reporting.pages import notebook_html


def write(result: object, folder: str | PathLike[str]) -> list[Path]:
    """Writes a result's files to `folder`, whole or not at all, and returns their paths."""
    _register_results()
    guard_folder(result, Path(folder))
    return write_whole(Path(folder), files_of(result))


def page(result: object) -> Page:
    _register_results()
    return page_of(result)


def for_notebook(result: object) -> str:
    return notebook_html(page(result))


@cache
def _register_results() -> None:
    """Each module here registers the files and the page of its own results."""
    for module in iter_modules([str(Path(__file__).parent)]):
        import_module(f"{__package__}.{module.name}")
