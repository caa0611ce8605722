"""The answer to `run --fewest`, in a sentence."""


def describe_fewest(crew: str, people: int | None, lower_bound: int) -> str:
    if people is None:
        return f"Crew {crew}: no plan was found, so it is not known how many people are enough."
    if people == 0:
        return f"Crew {crew}: the plan needs none of them."
    enough = "1 person is enough" if people == 1 else f"{people} people are enough"
    if people <= lower_bound:
        return f"Crew {crew}: {enough}, and no plan needs fewer."
    return f"Crew {crew}: {enough} (lower bound: {lower_bound}). Fewer may be possible."
