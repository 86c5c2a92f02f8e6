def test_many_indicators_keep_their_rows_and_share_one_decimal_mark(loader):
    names = [f"i{number}" for number in range(40)]
    rows = [
        ["area", "year", *names],
        ["A", "2000", "0,5", *(f"{number},125" for number in range(1, 40))],
        ["B", "2000", *[""] * 39, "7"],
    ]
    loader("\n".join(map("\t".join, rows)) + "\n", "indicators")
    values = loader.rows("SELECT reported_area || indicator, value FROM bh_data.indicator_values")
    assert dict(values) == {f"Ai{n}": n + 0.125 for n in range(1, 40)} | {"Ai0": 0.5, "Bi39": 7}
