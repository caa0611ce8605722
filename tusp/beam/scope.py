"""Which nights the beam search can plan."""

from tusp.model.features import Feature

# Listed one by one, so that a new feature is refused until the search has been taught it.
HONOURS = frozenset(
    {
        Feature.ROUTE_TIMING,
        Feature.SECTION_TIMING,
        Feature.SPEED,
        Feature.GAP,
        Feature.ONE_WAY,
        Feature.WAIT,
        Feature.SLIP,
        Feature.OPEN_LINE,
        Feature.BUFFER,
        Feature.READY,
        Feature.TASK_ORDER,
        Feature.OVERLAP,
        Feature.BAR,
        Feature.PIN,
        Feature.CREW,
    }
)
