"""Selectors whose choice lives in the URL, so that a link shows a colleague the same view."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from brasshouse.app import words

T = TypeVar("T")

_CARRIED = "area"  # the one choice that follows a visitor from page to page


def arrive(page: str) -> None:
    """Call before drawing a page. Streamlit empties the URL when the page changes."""
    state = st.session_state
    state["arriving"] = state.get("page") != page
    if state["arriving"] and _CARRIED not in st.query_params and state.get("carried"):
        st.query_params[_CARRIED] = state["carried"]
    state["page"], state["carried"] = page, st.query_params.get(_CARRIED)


def has_just_arrived() -> bool:
    return bool(st.session_state["arriving"])


def row() -> Any:
    return st.container(horizontal=True, vertical_alignment="bottom")


def _from_url(key: str, options: Collection[T], default: T | None) -> T:
    fallback = default if default is not None and default in options else next(iter(options))
    return next((option for option in options if str(option) == st.query_params.get(key)), fallback)


def _bound(widget: Callable[..., Any], label: str, key: str, value: object, **more: Any) -> None:
    def to_url() -> None:
        chosen = st.session_state[name]
        st.query_params[key] = chosen if isinstance(chosen, list) else str(chosen)

    name = f"choice of {key}"
    st.session_state[name] = value
    widget(label, key=name, on_change=to_url, **more)


def choose(
    label: str, key: str, options: Mapping[T, str], default: T | None = None, width: int = 240
) -> T:
    """A drop-down list, which shows its options as plain text."""
    value = _from_url(key, options, default)
    _bound(
        st.selectbox, label, key, value, options=list(options), format_func=options.get, width=width
    )
    return value


def pick(
    label: str, key: str, options: Iterable[T], default: T | None = None, width: int = 130
) -> T:
    return choose(label, key, {option: str(option) for option in options}, default, width)


def switch(label: str, key: str, options: Mapping[str, str], *, hide_label: bool = False) -> str:
    """Buttons side by side. They read Markdown, so the options must be our own words."""
    value = _from_url(key, options, None)
    _bound(
        st.segmented_control, label, key, value, options=list(options), format_func=options.get,
        required=True, label_visibility="collapsed" if hide_label else "visible",
    )  # fmt: skip
    return value


def several(
    label: str, key: str, options: Mapping[str, str], most: int, prompt: str = "Choose areas"
) -> list[str]:
    values = [value for value in dict.fromkeys(st.query_params.get_all(key)) if value in options][
        :most
    ]
    _bound(
        st.multiselect, label, key, values, options=list(options), format_func=options.get,
        max_selections=most, placeholder=prompt, select_all=False,
    )  # fmt: skip
    return values


def area(options: Mapping[str, str]) -> str:
    return choose("Area", "area", options)


def sex(available: Collection[str], label: str = "Sex") -> str:
    options = {code: name for code, name in words.SEXES.items() if code in available}
    return switch(label, "sex", options) if len(options) > 1 else next(iter(options))


def indicator_and_sex(
    series: pd.DataFrame, among: Iterable[str] = words.MEASURES
) -> tuple[str, str]:
    """A choice among the rows of a table with the columns indicator and sex."""
    known = set(series["indicator"])
    options = {code: words.MEASURES[code].name for code in among if code in known}
    indicator = choose("Indicator", "indicator", options, width=270)
    return indicator, sex(set(series["sex"][series["indicator"] == indicator]))
