"""`write`: any result to its files."""

from os import PathLike
from pathlib import Path

from sparewise.reporting import plans  # noqa: F401 (each of these registers its results' files)
from sparewise.reporting.files import files_of, write_whole


def write(result: object, folder: str | PathLike[str]) -> list[Path]:
    """Writes a result's files to `folder`, whole or not at all, and returns their paths."""
    return write_whole(Path(folder), files_of(result))
