"""Draws the app's views without a browser."""

from unittest import mock

from streamlit.testing.v1 import AppTest

_COMPONENTS = "streamlit.components.v2.component_manager.BidiComponentManager"

VIEWS = (
    "overview", "findings", "trends", "differentials", "registry", "registry deaths",
    "registry diagnostics", "sources", "sources outliers", "sources add", "sources names",
    "sources exclude", "sources drop", "settings", "whatif", "validate", "versions", "sql",
    "sql indicators", "downloads", "life-table", "compare",
    "groups", "residence", "judgements",
    "causes", "causes trends", "causes gap", "causes quality", "excess",
    "orphanhood", "maternal",
)  # fmt: skip


def _script(path, name, shared):
    from brasshouse.app.browser.shell import draw_page

    draw_page(path, name, shared=shared)


def drawn(path, view, *, shared=False, **address):
    name, _, part = view.partition(" ")
    app = AppTest.from_function(_script, args=(path, name, shared), default_timeout=120)
    app.query_params.update(view=part, **address)
    # Each run would search every installed package for components, and the app uses none of those.
    with mock.patch(f"{_COMPONENTS}.discover_and_register_components"):
        app.run()
    assert not app.exception, view
    return app


def text_of(app):
    return " ".join(element.proto.body for element in app.get("html"))
