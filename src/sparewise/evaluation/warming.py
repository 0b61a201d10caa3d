"""Says so when a kernel must be compiled, which happens once per install."""

from typing import Any

import numpy as np

from sparewise.evaluation.families import Families
from sparewise.evaluation.kernels import computing, simulation
from sparewise.evaluation.kernels.compiling import cache_folder
from sparewise.evaluation.workers import Workers

COMPILING = "Compiling for this machine (once per install, about half a minute)"


def compile_now(workers: Workers, kernel: Any, *arguments: Any) -> None:
    """Calls `kernel` with arguments that give it nothing to do, unless its machine code is at hand."""
    if not kernel.signatures and not any(cache_folder().rglob(f"*.{kernel.__name__}-*.nbc")):
        workers.begin(COMPILING)
        workers.map(kernel, [arguments])


def compile_evaluators(families: Families, workers: Workers) -> None:
    none = families.between(0, 0)
    stock, figures = none.least_stock(), none.new_figures()
    compile_now(
        workers, computing.compute, none.arrays, stock, np.zeros(0), True, figures, np.zeros(0, computing.VERDICT)
    )
    compile_now(workers, simulation.simulate, none.arrays, stock, np.zeros(0, np.int64), 0, figures)
