"""Exact figures beyond the kernels' reach: the Markov chain of any small family, and formulas for backorder trees."""
