"""Conflict-based search for shunting, after D.A. van Cuilenborg's thesis (TU Delft, 2020)."""
