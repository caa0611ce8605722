"""Many scenarios at once: the generator, experiments and capacity."""
