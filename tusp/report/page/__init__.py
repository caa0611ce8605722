"""The self-contained page: a track diagram, and the replay of a plan on it."""
