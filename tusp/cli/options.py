"""Argument types and options that several commands share."""

import argparse
import math
import re

MAX_SECONDS = 10**7
MAX_SEED = 2**63 - 1
MAX_WORKERS = 256


def seconds(text: str) -> float:
    """A number of seconds, zero or more."""
    value = number(text)
    if not 0 <= value <= MAX_SECONDS:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 to {MAX_SECONDS:,}")
    return value


def share(text: str) -> float:
    """A share written as `0.25` or `25%`."""
    value = number(text[:-1]) / 100 if text.endswith("%") else number(text)
    if not 0 <= value <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share such as 0.25 or 25%")
    return value


def count(text: str) -> int:
    """A whole number, one or more."""
    return _whole(text, 1, 10**6)


def seed(text: str) -> int:
    return _whole(text, 0, MAX_SEED)


def workers(text: str) -> int:
    return _whole(text, 1, MAX_WORKERS)


def number(text: str) -> float:
    """A number with a decimal point or comma, or NaN, which fails every range test."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _whole(text: str, least: int, most: int) -> int:
    if not re.fullmatch(r"\s*[0-9]{1,20}\s*", text) or not least <= int(text) <= most:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least} to {most:,}")
    return int(text)


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=workers, metavar="N", help="local processes (default: one for each core)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster instead")


def add_staff_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--staff",
        action="store_true",
        help="read a Robust-Rail file's workers and walking distances as crews",
    )
