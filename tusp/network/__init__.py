"""The model as arrays, and the set-up of Numba."""
