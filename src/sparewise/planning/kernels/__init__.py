"""Numba kernels that choose one family's levels at given prices on its promises."""
