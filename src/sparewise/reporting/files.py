"""Writes files: CSV in which text stays text, JSON, and a set of files whole or not at all."""

import json
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import singledispatch
from pathlib import Path
from typing import Any

import pandas as pd

from sparewise.case.faults import refusal

Writer = Callable[[Path], object]


@singledispatch
def files_of(result: object) -> dict[str, Writer]:
    """The files that a result makes, by name. Each kind of result registers its own."""
    raise TypeError(f"A {type(result).__name__} is not a result that can be written.")


def csv_file(table: pd.DataFrame) -> Writer:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, which the reader takes off."""

    def write(path: Path) -> None:
        shown = table.copy()
        for name in table.select_dtypes(["str", "object", "category"]):
            text = table[name].astype("str")
            shown[name] = text.mask(text.str.match(r"'*[=+\-@\t\r]"), "'" + text)
        shown.to_csv(path, index=False, lineterminator="\n", float_format=_shortest)

    return write


def json_file(content: Mapping[str, Any]) -> Writer:
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    return lambda path: path.write_text(text + "\n", encoding="utf-8")


def write_whole(folder: Path, files: Mapping[str, Writer], outdated: tuple[str, ...] = ()) -> list[Path]:
    """Writes all files aside, and only then moves them in. Files in `outdated` go unless they are written anew."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as aside:
            new, old = Path(aside, "new"), Path(aside, "old")
            new.mkdir()
            old.mkdir()
            with ThreadPoolExecutor(2) as pool:
                list(pool.map(lambda name: files[name](new / name), files))
            with _uninterrupted():
                _swap(folder, new, old, list(dict.fromkeys([*files, *outdated])))
    except OSError as error:
        fix = "Close the files there if they are open, or choose another folder with --out"
        raise refusal(f"the output cannot be written ({error.strerror or error})", fix, str(folder)) from None
    return [folder / name for name in files]


def _swap(folder: Path, new: Path, old: Path, names: list[str]) -> None:
    """A file that Excel holds open cannot be moved, so the old ones all go first, and come back if one fails."""
    try:
        for name in names:
            if (folder / name).is_dir():
                raise IsADirectoryError(f"{name} is a folder")
            if (folder / name).exists():
                (folder / name).replace(old / name)
    except OSError:
        for file in old.iterdir():
            shutil.move(file, folder / file.name)
        raise
    for file in new.iterdir():
        file.replace(folder / file.name)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def _shortest(number: float) -> str:
    return repr(float(number)).removesuffix(".0")
