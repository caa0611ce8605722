"""Yards of many shapes, to lay out."""

import random

from tusp.formats import parse_yard
from tusp.model.yard import Part, Port, Yard

SHAPES = {
    "one track": "track t: 200m park",
    "ring": "track p, q: 200m park\nlink p | q\nlink q | p",
    "balloon": "track in, loop: 300m park\nswitch s: in | loop.a, loop.b",
    "oval with a siding": """
        track p, q, r, spur: 200m park
        switch 1: p | q, r
        switch 2: q, r | 3
        switch 3: 2 | p, spur
    """,
    "triangle": """
        track west, east, main, down, up, stub: 200m park reverse
        switch w: west | main, down
        switch e: main, up | east
        switch s: down, up.a | stub
        bumper end: stub |
    """,
    "triangle of switches": """
        track west, east, stub: 200m park reverse
        switch w: west | e, s
        switch e: w, s.a | east
        switch s: w, e.a | stub
    """,
    "crossovers": """
        track n1, n2, n3, s1, s2, s3: 200m park
        switch 1: n1 | n2, 2
        switch 2: s1, 1 | s2
        switch 3: s2 | s3, 4
        switch 4: n2, 3 | n3
    """,
    "scissors": """
        track n1, n2, s1, s2: 200m park
        switch 1: n1 | 3, X
        switch 2: s1 | 4, X
        crossing X: 1, 2 | 4, 3
        switch 3: 1, X | n2
        switch 4: 2, X | s2
    """,
    "diamond": "track p, q, r, s: 200m park\ncrossing X: p, q | r, s",
    "pieces": """
        track p, q, r, alone: 200m park
        track short: 1m
        track long: 90km
        track "a name that is far too long to be written out in full", 車両基地, WWWWWWWW: 20m
        switch 1: p | q, r
    """,
}


def shape(name):
    return parse_yard(SHAPES[name])


def ladder_text(tracks, through, prefix="", entry="in", out="out"):
    names = [f"{prefix}t{n}" for n in range(tracks)]
    lines = [f"track {name}: {200 + 37 * n % 150}m park reverse" for n, name in enumerate(names)]
    for n in range(tracks - 1):
        onward = names[-1] if n == tracks - 2 else f"{prefix}s{n + 1}"
        lines.append(
            f"switch {prefix}s{n}: {f'{prefix}s{n - 1}' if n else entry} | {names[n]}, {onward}"
        )
        if through:
            onward = out if n == tracks - 2 else f"{prefix}m{n + 1}"
            before = f"{prefix}m{n - 1}" if n else names[0]
            lines.append(f"switch {prefix}m{n}: {before}, {names[n + 1]} | {onward}")
    return "\n".join(lines) + "\n"


def ladder(tracks, through=False):
    return parse_yard("track in, out: 400m reverse\n" + ladder_text(tracks, through))


def ladders_in_a_row(count, tracks):
    leads = ", ".join(f"lead{n}" for n in range(count + 1))
    groups = (ladder_text(tracks, True, f"g{n}", f"lead{n}", f"lead{n + 1}") for n in range(count))
    return parse_yard(f"track {leads}: 400m reverse\n" + "".join(groups))


def tangle(seed, junctions):
    """Junctions joined at random: loops, triangles and flyovers in any number."""
    rng = random.Random(seed)
    shapes = [
        ("switch", 1, 2),
        ("switch", 2, 1),
        ("english", 2, 2),
        ("crossing", 2, 2),
        ("bumper", 1, 0),
    ]
    kinds = {f"j{n}": rng.choices(shapes, [4, 4, 1, 1, 2])[0] for n in range(junctions)}
    free = [Port(name, end) for name, (_, a, b) in kinds.items() for end in "a" * a + "b" * b]
    rng.shuffle(free)
    touching, tracks = {port: [] for port in free}, []
    while free:
        name, ends = f"t{len(tracks)}", rng.sample("ab", 2)
        sides = {end: (free.pop(),) for end in ends[: min(len(free), rng.choice([1, 2, 2, 2]))]}
        for end, (port,) in sides.items():
            touching[port].append(Port(name, end))
        length = rng.choice([0, rng.randint(50, 600) * 1000])
        tracks.append(Part(name, "track", length=length, park=bool(length), **sides))
    parts = [
        Part(name, kind, *(tuple(touching.get(Port(name, end), ())) for end in "ab"))
        for name, (kind, _, _) in kinds.items()
    ]
    return Yard("Tangle", (*parts, *tracks))


def flat(seed, steps):
    """A yard that can be drawn without flyovers: lanes fork, merge and cross their neighbours."""
    rng, lines, lanes = random.Random(seed), [], []

    def track():
        lines.append(f"track t{len(lines)}: {rng.choice([0, 0, 150, 250, 400])}m")
        return f"t{len(lines) - 1}"

    shapes = [("", 0, 1), ("", 1, 0), ("switch", 1, 2), ("switch", 2, 1)]
    shapes += [("english", 2, 2), ("crossing", 2, 2)]
    for step in range(steps):
        kind, into, out = rng.choices(shapes, [1, 1, 7, 5, 1, 1])[0]
        if len(lanes) < max(into, 2 - out):
            kind, into, out = "", 0, 1
        at = rng.randint(0, len(lanes) - into)
        left, right = lanes[at : at + into], [track() for _ in range(out)]
        lanes[at : at + into] = right
        if kind:
            lines.append(f"{kind} j{step}: {', '.join(left)} | {', '.join(reversed(right))}")
    rng.shuffle(lines)
    return parse_yard("\n".join(lines))
