"""What `--read-only` takes away."""

import pytest
from app_views import VIEWS, drawn, text_of

pytestmark = pytest.mark.slow


def actions(path, *, shared):
    """The label of every button and upload box of every view."""
    apps = [drawn(path, view, shared=shared) for view in VIEWS]
    return {element.label for app in apps for element in (*app.button, *app.get("file_uploader"))}


def test_no_view_has_a_button_but_the_one_that_runs_a_query(stale_demo):
    assert actions(stale_demo.path, shared=True) == {"Run"}
    offered = actions(stale_demo.path, shared=False)
    assert {"Refresh the estimates", "Exclude", "Include again", "Drop", "Try it"} < offered
    assert {"Save the settings", "Run the test"} < offered
    assert any(label.startswith("Choose a file") for label in offered)


def test_the_owners_tables_are_out_of_reach(stale_demo):
    own, shared = (
        drawn(stale_demo.path, "sql", shared=s, q="FROM my_notes") for s in (False, True)
    )
    assert own.dataframe[0].value["note"].tolist() == ["private"]
    assert not shared.dataframe
    assert "does not exist" in text_of(shared)
