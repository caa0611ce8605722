"""Automatic layout of a track diagram.

The steps, a module each: `chains` (the rails between junctions), `strands` (which way each runs),
`order` (what lies above what), `grid` (levels and positions), `arrange` (the best of a few tries),
`diagram` (lines and marks) and `labels`. `spacing` is the solver behind `grid`.
"""
