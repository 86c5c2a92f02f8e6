"""Matching the names of areas that the sources spell differently."""

from copy import deepcopy

import pandas as pd
import streamlit as st

from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.areas.area_tree import NATIONAL
from brasshouse.warehouse.browsing import area_matches
from brasshouse.warehouse.browsing.area_matches import Match, Names

_MOST_LISTED = 50  # finding the likeliest match of each is slow


def draw(visit: Visit) -> None:
    names = area_matches.read(visit.warehouse.path, visit.snapshot)
    if unmatched := names.unmatched():
        _list(visit, names, unmatched)
        _match_one(visit, names, unmatched)
    else:
        show.notice("No area's name is left to match.", "good")
    if not names.has_areas_file:
        _name_the_country(visit, names)
    _made(visit, names)


def _list(visit: Visit, names: Names, unmatched: list[str]) -> None:
    snapshot = visit.snapshot
    show.caption(
        "These names are in no areas file, and some of the sources lack them. Each is taken for a "
        "place of its own until you match it."
    )
    rows = [
        (
            snapshot.names[area],
            ", ".join(sorted(names.sources[area])),
            snapshot.names.get(area_matches.likeliest(snapshot, names, area) or "", ""),
        )
        for area in unmatched[:_MOST_LISTED]
    ]
    with st.container(height=300 if len(rows) > 7 else "content", border=False):
        show.table(pd.DataFrame(rows, columns=["Unmatched name", "Used by", "Perhaps the same as"]))
    if len(unmatched) > _MOST_LISTED:
        show.caption(f"These are the first {_MOST_LISTED} of {len(unmatched):,}.")


def _match_one(visit: Visit, names: Names, unmatched: list[str]) -> None:
    label = visit.snapshot.names.__getitem__
    with controls.row():
        area = st.selectbox("Unmatched name", unmatched, format_func=label, width=280)
        same = st.multiselect(
            "Is the same place as", names.candidates(area),
            area_matches.likeliest(visit.snapshot, names, area), label, key=f"same as {area}",
            help="Choose several areas if it is a larger or former region that they make up.",
            placeholder="Choose an area", width=420, select_all=False,
        )  # fmt: skip
        if not st.button("Match", type="primary"):
            return
    if not same:
        raise BrasshouseError(f"Choose the area that {label(area)} stands for.")
    matches = deepcopy(names.matches)
    if len(same) == 1:
        matches.setdefault(same[0], Match()).aliases.append(area)
    else:
        matches[area] = Match(union_of=same)
    _save(visit, names, matches, f"{label(area)} now stands for {', '.join(map(label, same))}.")


def _name_the_country(visit: Visit, names: Names) -> None:
    root = visit.snapshot.root  # release 0.2 could make the name its code
    named = names.matches.get(root, Match())
    with st.form("country", border=False), controls.row():
        name = st.text_input("Name of the country, for titles", named.name or "", width=280).strip()
        saved = st.form_submit_button("Save the name")
        show.caption("Save an empty name to undo it.")
    if saved:
        matches = names.matches | {root: Match(), NATIONAL: Match(name or None, named.aliases)}
        _save(visit, names, matches, "The name is saved.")


def _made(visit: Visit, names: Names) -> None:
    label = visit.snapshot.names
    for area, match in names.matches.items():
        if match.union_of:
            text = f"{area} is made up of {', '.join(label.get(a, a) for a in match.union_of)}."
        elif match.aliases:
            text = f"{label.get(area, area)} is also called {', '.join(match.aliases)}."
        else:
            continue
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            show.notice(text)
            if st.button("Undo", key=f"undo {area}"):
                _save(visit, names, names.matches | {area: Match(match.name)}, "It is undone.")


def _save(visit: Visit, names: Names, matches: dict[str, Match], message: str) -> None:
    table = area_matches.areas_file(names, matches)
    if len(table):
        loaded = visit.warehouse.load(
            table, kind="areas", source=area_matches.SOURCE, map={"area": "area"}, replace=True
        )
        message = "\n".join([message, *loaded.warnings])
    elif names.matches:
        visit.warehouse.drop(area_matches.SOURCE)
    visit.show_changes(message)
