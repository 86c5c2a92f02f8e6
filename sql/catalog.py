"""Every table and view of a warehouse, listed by subject."""

from brasshouse.sql.schema import Table, View, Writer
from brasshouse.sql.tables import (
    areas,
    causes,
    child,
    estimates,
    expert,
    fits,
    histories,
    inputs,
    maternal,
    orphanhood,
    progress,
    quality,
    registry,
    sharing,
    siblings,
    sources,
    trust,
    women,
)

SUBJECTS = (
    areas,
    causes,
    child,
    estimates,
    expert,
    fits,
    histories,
    inputs,
    maternal,
    orphanhood,
    progress,
    quality,
    registry,
    sharing,
    siblings,
    sources,
    trust,
    women,
)


def tables(*writers: Writer) -> tuple[Table, ...]:
    """The tables with one of these writers, or all of them."""
    every = (table for subject in SUBJECTS for table in subject.TABLES)
    return tuple(table for table in every if not writers or table.writer in writers)


def views() -> tuple[View, ...]:
    """The views. One that reads another calls its `build`, so their order does not matter."""
    # They import ibis, which commands that only read must start without.
    from brasshouse.sql.views import histories, indicators, registry, siblings, women

    return tuple(
        view
        for subject in (histories, indicators, registry, siblings, women)
        for view in subject.VIEWS
    )


def results() -> tuple[Table | View, ...]:
    """What a version consists of: all that is published, and what is needed to read it."""
    every: tuple[Table | View, ...] = (*tables(), *views())
    beside = (*tables("state"), inputs.INDICATOR_VALUES)
    return tuple(relation for relation in every if relation.is_published or relation in beside)
