"""Valid inputs of any size: a ladder of sidings, on which one train after another turns round."""

from tusp.model.plan import Action, Plan

_VISIT = 1200  # seconds, so that 1,000 units take two weeks


def ladder_text(parts):
    """Return a yard of about this many parts."""
    count = max(parts // 3, 2)
    lines = ["track gate, end: 300m reverse", "facility platform: clean on t0"]
    for n in range(count):
        before, after = f"s{n - 1}" if n else "gate", f"s{n + 1}" if n + 1 < count else "end"
        lines += [
            f"track t{n}: 387.5m park reverse",
            f"switch s{n}: {before} | t{n}, {after}",
            f"bumper b{n}: t{n} |",
        ]
    return "\n".join(lines)


def visits_text(units):
    lines = ["timing route", "gate gate.a", "type SLT-4: 69.36m"]
    for n in range(units):
        lines += [
            f"arrive {n * _VISIT}s A{n}: SLT-4 as {n} needs clean 10min",
            f"depart {n * _VISIT + 1020}s D{n}: SLT-4",
        ]
    return "\n".join(lines)


def visits_plan(units):
    actions = []
    for n in range(units):
        t, train = n * _VISIT, (str(n),)
        actions += [
            Action("arrive", t, t, train, "gate", train=f"A{n}"),
            Action("move", t, t + 150, train, route=("gate", "s0", "t0")),
            Action("service", t + 150, t + 750, train, "t0", task="clean", facility="platform"),
            Action("reverse", t + 750, t + 870, train, "t0"),
            Action("move", t + 870, t + 1020, train, route=("t0", "s0", "gate")),
            Action("depart", t + 1020, t + 1020, train, "gate", train=f"D{n}"),
        ]
    return Plan("route", tuple(actions))
