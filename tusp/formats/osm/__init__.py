"""Drafting a yard from OpenStreetMap data. docs/maps.md gives the rules.

The steps, a module each: `reading` (a file as a `railmap`), `stretches` (the rails between
junctions), `groups` (which of them make a yard), `junctions` (which legs join which), `clearance`
(where a train can stand), `direction` (A and B ends, top and bottom), `tagging`, `gates`, `naming`,
`walks`, `comments`, and `draft`, which puts them together.
"""
