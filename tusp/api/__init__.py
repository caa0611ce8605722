"""The public functions that have no other home. `tusp/__init__.py` lists all public names."""
