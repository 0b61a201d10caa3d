"""Numba kernels: one family at a time, on plain record arrays. Callers check the arguments."""
