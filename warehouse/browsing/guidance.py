"""What a warehouse lacks for each kind of result, and so what to load next."""

from typing import Literal

from brasshouse.warehouse.browsing.snapshot import Snapshot

Topic = Literal["child", "subgroups", "registry", "child registry", "map", "indicators"]

_CHILDREN = {"census", "sbh", "dhs", "mics", "observations"}
_REFRESH = "Refresh to turn what is loaded into estimates."


def advice(snapshot: Snapshot, topic: Topic) -> str:
    """Why a topic has nothing to show, and the step that would change that."""
    kinds = {source["kind"] for source in snapshot.status.sources}
    if topic == "map":
        return "For a map, load a GeoJSON file of the areas' outlines (kind: areas)."
    if topic == "indicators":
        return (
            "To plot mortality against schooling, vaccination or anything else, load a table with "
            "area, year and one column for each indicator (kind: indicators)."
        )
    if topic == "registry":
        return _registry(snapshot, kinds)
    if topic == "child registry":
        return (
            "The registration of child deaths is judged against estimates of under-five mortality "
            "for the registry's years. Load a census or survey of children born and dead, and "
            "births if you have them. Then refresh."
        )
    if topic == "subgroups":
        if kinds & {"census", "dhs", "mics"} and snapshot.status.stale:
            return _REFRESH
        return (
            "Differentials need a census with a row for each woman, or a DHS or MICS survey, that "
            "records residence, education, wealth or the children's sex. Load one, then refresh."
        )
    if not kinds & _CHILDREN:
        return (
            "Start by loading a census or survey that asks women how many children they have borne "
            "and how many have died (kind: census, sbh, dhs or mics). Then refresh."
        )
    if snapshot.status.version is None and snapshot.column("SELECT 1 FROM points LIMIT 1"):
        return (
            "Refresh to fit the trends. If that makes no version, Trends says why each point is "
            "unused."
        )
    return _REFRESH


def _registry(snapshot: Snapshot, kinds: set[str]) -> str:
    (censuses,) = snapshot.column(
        "SELECT count(DISTINCT date) FROM sources WHERE kind IN ('population', 'census')"
    )
    wanted = []
    if "deaths" not in kinds:
        wanted.append("registered deaths by age and sex (kind: deaths)")
    if censuses < 2:
        wanted.append("the population by age and sex at two censuses (kind: population)")
    if wanted:
        return (
            f"To measure how complete the registry is, load {' and '.join(wanted)}. Then refresh."
        )
    if snapshot.status.stale:
        return _REFRESH
    return (
        "No completeness could be measured. It needs the whole population at two censuses, and "
        "deaths registered between them, for the same areas."
    )
