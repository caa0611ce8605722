"""The plain-Python half of replanning: the past, what is left of the night, and what changed."""
