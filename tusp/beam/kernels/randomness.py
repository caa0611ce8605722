"""Hashes and random numbers that are the same on every machine."""

from tusp.network.jit import inline
from tusp.network.records import Record

_HASH_FACTOR = 0x2545F4914F6CDD1D  # of Vigna's xorshift64*
_FACTOR, _INCREMENT = 6364136223846793005, 1442695040888963407  # of Knuth's MMIX generator


@inline
def mix(value: int, more: int) -> int:
    """Fold a number into a hash."""
    value = (value ^ more) * _HASH_FACTOR
    return value ^ ((value >> 32) & 0xFFFFFFFF)


@inline
def share_of(value: int) -> float:
    """Return a number from 0 up to 1 that is fixed by a hash."""
    return (value & 0xFFFF) / 0x10000


@inline
def draw(source: Record) -> int:
    """Return the next 31 random bits of a record that has the field `random`."""
    source.random = source.random * _FACTOR + _INCREMENT
    return int(source.random >> 33 & 0x7FFFFFFF)


@inline
def draw_share(source: Record) -> float:
    return draw(source) / (1 << 31)
