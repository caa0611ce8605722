"""Times and lengths as a planner reads them."""

MINUTE = 60
HOUR = 3600
DAY = 86400


def clock(seconds: int) -> str:
    """Return `05:40`, `05:40:30` or, on the second day, `05:40+1`."""
    day, rest = divmod(seconds, DAY)
    text = f"{rest // HOUR:02}:{rest % HOUR // MINUTE:02}"
    if rest % MINUTE:
        text += f":{rest % MINUTE:02}"
    return f"{text}+{day}" if day else text


def duration(seconds: int) -> str:
    """Return `6 min`, `45 s` or `3 min 4 s`."""
    minutes, rest = divmod(seconds, MINUTE)
    if not minutes:
        return f"{rest} s"
    return f"{minutes} min {rest} s" if rest else f"{minutes} min"


def metres(millimetres: int) -> str:
    """Return `69.36 m`, exactly."""
    whole, rest = divmod(millimetres, 1000)
    return f"{whole}.{rest:03}".rstrip("0").rstrip(".") + " m"
