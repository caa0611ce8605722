"""Automatic layout of a track diagram.

The steps, a module each: `chains` (the rails between junctions), `strands` (which way each runs),
`tastes` (which branch should go on top), `embedding` and `order` (what lies above what), `grid`
(levels and positions), `arrange` (the best of a few tries), `diagram` (lines and marks) and
`labels`. `sizes` and `gates` say what there is to draw, and `spacing` is the solver behind `grid`.
"""
