"""One survey gives the same result, however it was downloaded or saved."""

import numpy as np
import pandas as pd
import pytest
from survey_files import (
    LABELS,
    MICS_LABELS,
    REGIONS,
    dhs_births,
    dhs_women,
    fixed_width,
    mics,
    spss,
    stata,
    zipped,
)

from brasshouse.warehouse.errors import BrasshouseError

pytestmark = pytest.mark.slow


def dhs_spss(folder):
    return "dhs", spss(dhs_women(), folder / "zzir71fl.sav")


def dhs_fixed_width(folder):
    return "dhs", zipped(
        folder / "ZZIR71FL.ZIP", *fixed_width(dhs_women(), folder / "ZZIR71FL.DAT")
    )


def dhs_labelled_frame(folder):
    labels = LABELS | {
        "v190": dict(enumerate(["lowest", "second", "middle", "fourth", "highest"], 1))
    }
    for place in range(1, 10):
        labels |= {f"b4_0{place}": {1: "male", 2: "female"}, f"b5_0{place}": {0: "no", 1: "yes"}}
    return "dhs", pd.read_stata(stata(dhs_women(), folder / "women.dta", labels))


def dhs_csv_from_a_spreadsheet(folder):
    women = dhs_women().assign(v024=lambda rows: rows.v024.map(REGIONS))
    for name in women.filter(regex="v005|v008|b3"):
        women[name] = women[name].map(lambda n: f"{n:,.0f}".replace(",", "."), na_action="ignore")
    women.columns = women.columns.str.replace("_", " ").str.title()
    women.to_csv(folder / "women.csv", sep=";", index=False, encoding="utf-16")
    return "dhs", folder / "women.csv"


def mics_files(round):
    def write(folder):
        wm, bh = mics(dhs_women(), round)
        files = [spss(wm, folder / "wm.sav", MICS_LABELS), spss(bh, folder / "bh.sav")]
        households = spss(wm[["HH1", "HH2"]], folder / "hh.sav")
        download = zipped(folder / "MICS.zip", households, *files, folder="SPSS Datasets/")
        return "mics", download if round > 3 else files[::-1]

    return pytest.param(write, id=f"mics{round}")


def births_stata(folder):
    return stata(dhs_births(dhs_women()), folder / "ZZBR71FL.DTA")


def births_unzipped_fixed_width(folder):
    return fixed_width(dhs_births(dhs_women()), folder / "ZZBR71FL.DAT")[0]


def births_in_nested_zips_among_other_files(folder):
    births = dhs_births(dhs_women())
    children = stata(births[births.v008 - births.b3 < 60], folder / "ZZKR71FL.DTA")
    (folder / "ZZBR71.DOC").write_text("About this survey")
    inner = [
        zipped(folder / "ZZKR71DT.zip", children),
        zipped(folder / "ZZBR71DT.zip", births_stata(folder), folder / "ZZBR71.DOC"),
        zipped(folder / "ZZBR71SV.zip", spss(births, folder / "ZZBR71FL.SAV")),
    ]
    return zipped(folder / "ZZ_2015_DHS.zip", *inner)


def births_shuffled_csv_with_decimal_commas(folder):
    births = dhs_births(dhs_women()).sample(frac=1, random_state=1)
    births = births.assign(v024=births.v024.map(REGIONS), v005=births.v005 / 1e6)
    births.to_csv(folder / "births.csv", sep=";", decimal=",", index=False, na_rep="NA")
    return folder / "births.csv"


@pytest.mark.parametrize(
    "write",
    [
        dhs_spss,
        dhs_fixed_width,
        dhs_labelled_frame,
        dhs_csv_from_a_spreadsheet,
        *map(mics_files, (3, 5, 6)),
    ],
)
def test_every_layout_gives_the_rates_and_women_of_the_stata_file(bench, tmp_path, clean, write):
    kind, files = write(tmp_path)
    report = bench.load(files, kind)
    assert not report.warnings
    pd.testing.assert_frame_equal(bench.rates(), clean.rates)
    pd.testing.assert_frame_equal(bench.handed, clean.handed, check_like=True)


@pytest.mark.parametrize(
    "write",
    [
        births_stata,
        births_unzipped_fixed_width,
        births_in_nested_zips_among_other_files,
        births_shuffled_csv_with_decimal_commas,
    ],
)
def test_a_births_file_gives_the_same_direct_rates_and_no_women(bench, tmp_path, clean, write):
    bench.load(write(tmp_path))
    pd.testing.assert_frame_equal(bench.rates(), clean.rates)
    assert bench.handed is None


def test_the_clean_file_is_counted_as_written(clean):
    women = dhs_women()
    counted = clean.women.query("area == 'national' and dimension == 'total'").groupby("sex").sum()
    weight = women.v005 / 1e6
    assert counted.women["both"] == pytest.approx(weight.sum())
    assert counted.ceb["both"] == pytest.approx(weight @ women.v201)
    assert counted.cd["female"] == pytest.approx(weight @ women.v207)
    assert set(clean.rates.area) == {"national", *REGIONS.values()}


@pytest.mark.parametrize("round", [3, 4, 6])
def test_mics_without_full_histories_serves_the_indirect_methods(bench, tmp_path, clean, round):
    wm, _ = mics(dhs_women(), round)
    report = bench.load(spss(wm, tmp_path / "wm.sav", MICS_LABELS), "mics")
    assert (report.rows_used, report.rows_set_aside) == (900, 2)
    pd.testing.assert_frame_equal(bench.handed, clean.handed, check_like=True)
    assert bench.rates().empty


def test_mics_takes_the_region_from_the_households_if_the_women_lack_it(bench, tmp_path, clean):
    wm, bh = mics(dhs_women(), 3)
    files = [
        spss(wm.drop(columns="HH7"), tmp_path / "wm.sav", MICS_LABELS),
        spss(wm[["HH1", "HH2", "HH7"]][::-1], tmp_path / "hh.sav", MICS_LABELS),
        spss(bh, tmp_path / "births.sav"),
    ]
    assert bench.load(files, "mics").columns["area"] == "HH7 of hh.sav"
    pd.testing.assert_frame_equal(bench.rates(), clean.rates)


def test_mics_takes_from_the_births_file_what_only_that_has(bench, tmp_path, clean):
    wm, bh = mics(dhs_women())
    moved = ["HH6", "HH7", "WDOI"]
    files = [
        spss(wm.drop(columns=moved), tmp_path / "wm.sav", MICS_LABELS),
        spss(bh.merge(wm[["HH1", "HH2", "LN", *moved]]), tmp_path / "bh.sav", MICS_LABELS),
    ]
    assert "no childless women" in bench.load(files, "mics").warnings[0]
    pd.testing.assert_frame_equal(bench.rates(), clean.rates)


def test_a_births_file_left_beside_the_womens_is_pointed_out(bench, tmp_path):
    wm, bh = mics(dhs_women())
    spss(bh, tmp_path / "BH.SAV")
    assert "BH.SAV lies beside" in bench.load(spss(wm, tmp_path / "wm.sav"), "mics").warnings[0]


def test_mics_births_need_the_weights_in_the_womens_file(bench):
    with pytest.raises(BrasshouseError, match=r"no sampling weights.*wm\.sav and bh\.sav"):
        bench.load(mics(dhs_women())[1], "mics")


def test_mics_files_of_different_surveys_are_not_joined(bench, tmp_path):
    wm, bh = mics(dhs_women())
    files = [spss(wm, tmp_path / "wm.sav"), spss(bh.assign(HH1=bh.HH1 + 20), tmp_path / "bh.sav")]
    with pytest.raises(BrasshouseError, match="same survey"):
        bench.load(files, "mics")


def test_every_row_of_both_mics_files_is_used_or_set_aside(bench, tmp_path):
    wm, bh = mics(dhs_women())
    bh.loc[0, "BH4C"], bh.loc[1, "HH1"], bh.loc[2, "BH5"] = 9999, 500, 9
    bh.loc[2, "BH9C"] = np.nan
    bh.loc[3, ["HH1", "HH2", "LN"]] = 1, 99, 1
    bh = pd.concat([bh, bh.tail(1)])
    report = bench.load([spss(wm, tmp_path / "wm.sav"), spss(bh, tmp_path / "bh.sav")], "mics")
    assert (report.rows_read, report.rows_set_aside) == (len(wm) + len(bh), 7)
    aside = bench.sql("SELECT row, reason FROM set_aside WHERE file_name = 'bh.sav'")
    assert dict(aside.to_numpy()) == {
        1: "the date of birth is unknown",
        2: "the mother is not in wm.sav",
        3: "it is not known whether the child is alive",
        4: "in the mother's row, the weight is zero or blank: she was not interviewed",
        len(bh): "the row repeats an earlier one",
    }
    assert bench.sql("FROM bh_data.surveys").births[0] == len(bh) - 5


@pytest.mark.parametrize("name", ["ZZKR71FL.DTA", "renamed.dta"])
def test_a_childrens_file_is_refused_by_its_name_or_its_content(bench, tmp_path, name):
    births = dhs_births(dhs_women())
    children = stata(births[births.v008 - births.b3 < 60], tmp_path / name)
    with pytest.raises(BrasshouseError, match=r"children's \(KR\) file.*five years.*\(IR\)"):
        bench.load(zipped(tmp_path / "download.zip", children))


def test_a_footnote_and_a_repeated_woman_are_set_aside(bench, tmp_path, clean):
    women = dhs_women().assign(v024=lambda rows: rows.v024.map(REGIONS))
    text = pd.concat([women, women.head(1)]).to_csv(index=False) + "\nSource: the survey\n"
    (tmp_path / "women.csv").write_text(text, encoding="utf-8")
    assert bench.load(tmp_path / "women.csv").rows_used == len(women)
    pd.testing.assert_frame_equal(bench.rates(), clean.rates)


def test_two_surveys_in_one_zip_are_chosen_between(bench, tmp_path):
    names = ["ZZBR61FL.DTA", "ZZBR71FL.DTA"]
    births = [dhs_births(dhs_women(seed)) for seed in (1, 2)]
    files = [stata(rows, tmp_path / name) for rows, name in zip(births, names, strict=True)]
    download = zipped(tmp_path / "both.zip", *files)
    with pytest.raises(BrasshouseError, match="member=NAME"):
        bench.load(download)
    assert bench.load(download, set={"member": names[1]}).rows_read == len(births[1])


@pytest.mark.parametrize(
    ("rows", "kind", "message"),
    [
        (lambda: mics(dhs_women())[0], "dhs", "--kind mics"),
        (dhs_women, "mics", "--kind dhs"),
        (lambda: pd.DataFrame({"hv001": [1]}), "dhs", "columns are: hv001"),
        (lambda: dhs_women().query("v201 == 0"), "dhs", "has borne a child"),
        (lambda: dhs_women().assign(mv001=1), "dhs", "couples'"),
        (lambda: dhs_women().drop(columns="v008"), "dhs", "v008 is absent"),
        (lambda: dhs_births(dhs_women()).drop(columns="b5"), "dhs", "b5 is absent"),
        (lambda: dhs_births(dhs_women()).drop(columns="b7"), "dhs", "no possible age at death"),
        (lambda: dhs_births(dhs_women()).query("b3 > 1250"), "dhs", "of the children ever born"),
        (lambda: dhs_women().assign(v000=["ZZ6", "ZZ7"] * 450), "dhs", "keep.v000=ZZ6"),
        (
            lambda: dhs_women().astype(str).replace({"v008": {"1389": "13B9"}}),
            "dhs",
            "row 31.*13B9",
        ),
    ],
)
def test_a_wrong_file_is_refused_with_the_cause(bench, rows, kind, message):
    with pytest.raises(BrasshouseError, match=message):
        bench.load(rows(), kind)
