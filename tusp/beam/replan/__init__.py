"""Using the beam search and its local search to repair an old plan."""
