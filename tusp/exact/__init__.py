"""An exhaustive search that settles small scenarios. docs/exact.md has the argument."""
