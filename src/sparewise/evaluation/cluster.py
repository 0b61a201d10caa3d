"""Reaches a Dask cluster, and waits for work on it."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from sparewise._version import __version__
from sparewise.case.faults import refusal

_CONNECT_SECONDS = 4
_WORKERLESS_SECONDS = 30


@contextmanager
def connect(client: Any) -> Iterator[Any]:
    """`client` is None, a Dask client, which is left open, or the address of a scheduler."""
    if not isinstance(client, str):
        yield client
        return
    try:
        from distributed import Client
    except ImportError:
        raise refusal("a cluster needs Dask", "Install Sparewise with its extra: pip install '.[cluster]'") from None
    try:
        own = Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        fix = "Check the address, such as tcp://host:8786, and that `dask scheduler` runs there"
        raise refusal(f"no scheduler answers at {client}", fix) from None
    with own:
        yield own


def gather(client: Any, futures: Sequence[Any], tell: Callable[[float], None]) -> list[Any]:
    """The futures' results. Dask redoes a lost worker's tasks, but would wait for ever if there were none left."""
    from distributed import KilledWorker, wait

    seen = time.monotonic()
    try:
        while True:
            try:
                wait(futures, timeout=1)
                return list(client.gather(futures))
            except TimeoutError:
                tell(sum(future.done() for future in futures) / len(futures))
            if client.nthreads():
                seen = time.monotonic()
            elif time.monotonic() > seen + _WORKERLESS_SECONDS:
                raise refusal("the cluster has no workers", "Start one with `dask worker ADDRESS`")
    except KilledWorker:
        raise refusal("workers died again and again on one task", "Give them more memory") from None
    except (OSError, CancelledError):
        raise refusal("the connection to the scheduler was lost", "Start it again, and repeat the command") from None


def check_workers(client: Any) -> None:
    """Refuses workers whose results might differ from this version's."""
    # A lambda is sent as code, so it also runs where Sparewise is missing.
    found = client.run(lambda: __import__("sparewise").__version__, on_error="return")
    if others := [address for address, version in found.items() if version != __version__]:
        raise refusal(f"the worker at {others[0]} lacks Sparewise {__version__}", "Install it on every worker")
