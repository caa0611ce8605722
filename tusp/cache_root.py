"""The user's folder for what tusp builds once and keeps: compiled kernels and parsers."""

import os
from pathlib import Path


def cache_root() -> Path | None:
    if chosen := os.environ.get("TUSP_CACHE_DIR"):
        chosen = os.path.expanduser(chosen)
        return None if chosen.startswith("~") else Path(chosen).absolute()
    if os.path.isabs(shared := os.environ.get("XDG_CACHE_HOME", "")):
        return Path(shared, "tusp")
    home = Path(os.path.expanduser("~"))
    has_home = home.is_absolute() and home != home.parent and home.is_dir()
    return home / ".cache" / "tusp" if has_home else None
