"""`write`: any result to its files."""

from importlib import import_module
from os import PathLike
from pathlib import Path
from pkgutil import iter_modules

from sparewise.reporting.files import files_of, write_whole


def write(result: object, folder: str | PathLike[str]) -> list[Path]:
    """Writes a result's files to `folder`, whole or not at all, and returns their paths."""
    # Each module here registers the files of its own results.
    for module in iter_modules([str(Path(__file__).parent)]):
        import_module(f"{__package__}.{module.name}")
    return write_whole(Path(folder), files_of(result))
