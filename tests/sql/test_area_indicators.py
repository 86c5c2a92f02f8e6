from brasshouse.sql.views.indicators import ESTIMATED, area_indicators
from brasshouse.warehouse.storage.database import scratch


def test_a_loaded_indicator_keeps_its_name_and_place_beside_a_newer_estimate():
    view = area_indicators(["NMR", "u5mr", "vaccination"])
    loaded, later = (
        view.columns[2 + len(ESTIMATED) :][part] for part in (slice(3), slice(3, None))
    )
    assert [column.name for column in loaded] == ["NMR", "u5mr_loaded", "vaccination"]
    assert all("loaded indicator" in column.meaning for column in loaded)
    assert {"nmr_estimated", "nmr_male", "total_deaths"} <= {column.name for column in later}
    assert set(view.build().columns) == set(view.names)


def test_each_loaded_indicator_stands_in_its_own_column_however_sparse():
    con = scratch()
    con.execute("""
        INSERT INTO bh_state.area_names VALUES ('a', 'A'), ('b', 'B');
        INSERT INTO bh_data.indicator_values VALUES
            ('s', 'a', 2000, 'z', 1), ('s', 'a', 2000, 'it''s', 2), ('s', 'b', 2000, 'm', 3),
            ('s', 'a', 2001, 'z', 4)""")
    con.execute(area_indicators(["z", "it's", "m"]).statements()[0])
    rows = con.sql("""SELECT area, year, z, "it's", m FROM area_indicators ORDER BY ALL""")
    assert rows.fetchall() == [
        ("A", 2000, 1, 2, None), ("A", 2001, 4, None, None), ("B", 2000, None, None, 3),
    ]  # fmt: skip
