from brasshouse.sql.views.indicators import ESTIMATED, area_indicators


def test_a_loaded_indicator_keeps_its_name_and_place_beside_a_newer_estimate():
    view = area_indicators(["NMR", "u5mr", "vaccination"])
    loaded, later = (
        view.columns[2 + len(ESTIMATED) :][part] for part in (slice(3), slice(3, None))
    )
    assert [column.name for column in loaded] == ["NMR", "u5mr_loaded", "vaccination"]
    assert all("loaded indicator" in column.meaning for column in loaded)
    assert {"nmr_estimated", "nmr_male", "total_deaths"} <= {column.name for column in later}
    assert set(view.build().columns) == set(view.names)
