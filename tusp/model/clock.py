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
    """Return `45 s`, `3 min 4 s`, `90 min` or, from two hours on, `2 h 5 min`."""
    hours = seconds // HOUR if seconds >= 2 * HOUR else 0
    minutes, rest = divmod(seconds - hours * HOUR, MINUTE)
    amounts = {"h": hours, "min": minutes, "s": rest}
    return " ".join(f"{amount} {unit}" for unit, amount in amounts.items() if amount) or "0 s"


def metres(millimetres: int) -> str:
    """Return `69.36 m`, exactly."""
    whole, rest = divmod(millimetres, 1000)
    return f"{whole}.{rest:03}".rstrip("0").rstrip(".") + " m"
