"""Sparewise: how many of each part, in which warehouse, keeps every promise at the least cost?

The names in `__all__` are the public API; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sparewise._version import __version__ as __version__

if TYPE_CHECKING:
    from sparewise.case import *  # noqa: F403
    from sparewise.checking import *  # noqa: F403
    from sparewise.evaluation import *  # noqa: F403
    from sparewise.example import *  # noqa: F403
    from sparewise.planning import *  # noqa: F403
    from sparewise.reading import *  # noqa: F403
    from sparewise.reporting import *  # noqa: F403
    from sparewise.studies import *  # noqa: F403
    from sparewise.web import *  # noqa: F403
else:
    # Each package lists its public names. They load on first use, so that `sparewise --help` need not wait.
    _PACKAGES = ("case", "reading", "example", "checking", "evaluation", "planning", "studies", "reporting", "web")

    def __getattr__(name: str) -> Any:
        packages = (import_module(f"sparewise.{package}") for package in _PACKAGES)
        if name == "__all__":
            return sorted(public for package in packages for public in package.__all__)
        for package in () if name.startswith("_") else packages:
            if name in package.__all__:
                return getattr(package, name)
        raise AttributeError(f"module 'sparewise' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
