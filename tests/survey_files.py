"""A small invented survey, and the layouts in which DHS and MICS would publish it."""

import zipfile
from functools import cache

import numpy as np
import pandas as pd
import pyreadstat

INTERVIEW = 1387  # July 2015
PLACES = 9
REGIONS = {1: "Hills", 2: "São Lago", 3: "Plain"}
LABELS = {
    "v024": REGIONS,
    "v025": {1: "urban", 2: "rural"},
    "v106": {0: "no education", 1: "primary", 2: "secondary", 3: "higher", 9: "missing"},
}
_SCHOOLING = {1: "None", 2: "Primary", 3: "Secondary", 4: "Higher", 9: "Missing/DK"}
MICS_LABELS = {
    "HH7": REGIONS,
    "HH6": {1: "Urbain", 2: "Rural"},
    "welevel": _SCHOOLING,
    "melevel": _SCHOOLING,
}
# Sons at home, daughters at home, sons away, daughters away, sons dead, daughters dead.
_CHILDREN = {
    3: ("CM4A", "CM4B", "CM6A", "CM6B", "CM8A", "CM8B"),
    4: ("CM5A", "CM5B", "CM7A", "CM7B", "CM9A", "CM9B"),
    6: ("CM3", "CM4", "CM6", "CM7", "CM9", "CM10"),
}
_ROUND_3 = {
    "WDOI": "cmcdoiw", "WDOB": "wdob", "CEB": "ceb", "CSURV": "surviv", "CDEAD": "deadkids",
    "BH4C": "ccdob", "windex5": "wlthind5", "welevel": "melevel", "WB4": "WM9", "WM17": "WM7",
}  # fmt: skip
_ROUND_4 = {"WB4": "WB2", "WM17": "WM7"}


def dhs_women(seed=1, size=900):
    return _dhs_women(seed, size).copy()


@cache
def _dhs_women(seed, size):
    rng = np.random.default_rng(seed)
    number = np.arange(size)
    cluster, age = number // 30 + 1, rng.integers(15, 50, size)
    interview = INTERVIEW + cluster % 3
    women = pd.DataFrame(
        {
            "caseid": [f"{c:>8}{n % 30 + 1:>4}  2" for c, n in zip(cluster, number, strict=True)],
            "v000": "ZZ7",
            "v001": cluster,
            "v002": number % 30 + 1,
            "v003": 2,
            "v005": rng.integers(300_000, 2_500_000, cluster.max() + 1)[cluster],
            "v007": 2015,
            "v008": interview,
            "v011": interview - 12 * age - rng.integers(1, 12, size),
            "v012": age,
            "v021": cluster,
            "v024": cluster // 3 % 3 + 1,
            "v025": cluster % 2 + 1,
            "v106": rng.choice([0, 1, 2, 3, 9], size, p=[0.4, 0.3, 0.2, 0.09, 0.01]),
            "v190": rng.integers(1, 6, size),
            "v201": rng.binomial(PLACES, (age - 14) / 50),
        }
    )
    listed = np.arange(PLACES) < women[["v201"]].to_numpy()
    before = np.floor(rng.random(listed.shape) * 12 * (age[:, None] - 14))
    before = np.sort(np.where(listed, before, np.nan))
    months = rng.choice([0, 0, 0, 2, 4, 8, 14, 24, 36, 48, 84], listed.shape)
    dead = (rng.random(listed.shape) < 0.16) & (months <= before)
    away, sex = rng.random(listed.shape) < 0.3, rng.integers(1, 3, listed.shape)
    for offset, where in enumerate([~dead & ~away, ~dead & away, dead]):
        for code in (1, 2):
            women[f"v20{1 + 2 * offset + code}"] = (listed & where & (sex == code)).sum(axis=1)
    births = {
        "bord": women[["v201"]].to_numpy() - np.arange(PLACES),
        "b3": interview[:, None] - before,
        "b4": sex,
        "b5": ~dead,
        "b7": np.where(dead, months, np.nan),
    }
    wide = {
        f"{name}_{place + 1:02}": np.where(listed, values, np.nan)[:, place]
        for name, values in births.items()
        for place in range(PLACES)
    }
    return women.join(pd.DataFrame(wide))


def dhs_births(women):
    mothers = women[[name for name in women if "_" not in name]]
    places = [
        mothers.join(women.filter(regex=f"_{place:02}$").rename(columns=lambda name: name[:-3]))
        for place in range(1, 21)
        if f"b3_{place:02}" in women
    ]
    births = pd.concat(places).dropna(subset="b3")
    return births.sort_index(kind="stable").reset_index(drop=True)


def mics(women, round=6):
    """wm.sav and bh.sav. Only the first has weights, and it lists two women not interviewed."""
    keys = {"v001": "HH1", "v002": "HH2", "v003": "LN"}
    mothers = women.v201 > 0
    wm = women[list(keys)].rename(columns=keys)
    wm = wm.assign(
        HH6=women.v025,
        HH7=women.v024,
        WM17=1,
        WDOI=women.v008,
        WDOB=women.v011,
        WB4=women.v012,
        CM1=np.where(mothers, 1, 2),
        CEB=women.v201.where(mothers | (round > 3)),
        CSURV=(women.v201 - women.v206 - women.v207).where(mothers | (round > 3)),
        CDEAD=(women.v206 + women.v207).where(mothers | (round > 3)),
        welevel=(women.v106 + 1).clip(upper=9),
        windex5=women.v190,
        wmweight=women.v005 / 1e6,
    )
    for name, number in zip(_CHILDREN.get(round, _CHILDREN[4]), range(202, 208), strict=True):
        wm[name] = women[f"v{number}"].replace(0, np.nan)
    absent = pd.DataFrame({"HH1": 1, "HH2": 99, "LN": [1, 2], "WM17": 2, "wmweight": [0, np.nan]})
    wm = pd.concat([wm, absent], ignore_index=True)

    births = dhs_births(women)
    bh = births[list(keys)].rename(columns=keys)
    bh = bh.assign(BHLN=births.bord, BH3=births.b4, BH4C=births.b3, BH5=2 - births.b5)
    if round > 3:
        bh["BH9C"] = births.b7
    else:
        bh["BH9U"] = pd.cut(births.b7, [-1, 0, 23, 999], labels=False) + 1
        bh["BH9N"] = births.b7.case_when([(bh.BH9U == 1, 27), (bh.BH9U == 3, births.b7 // 12)])
    names = {3: _ROUND_3, 4: _ROUND_4, 5: _ROUND_4, 6: {}}[round]
    wm, bh = wm.rename(columns=names), bh.rename(columns=names)
    if round in (4, 5):
        wm["WB4"] = wm.welevel  # in these rounds, the highest level of school
    return wm, bh


def stata(rows, path, labels=LABELS):
    pyreadstat.write_dta(rows, path, variable_value_labels=_labels_of(rows, labels))
    return path


def spss(rows, path, labels=LABELS):
    """DHS writes its SPSS names in capitals, with $ before the number of the birth."""
    if "v005" in rows:
        rows = rows.rename(columns=lambda name: name.upper().replace("_", "$"))
        labels = {name.upper(): codes for name, codes in labels.items()}
    pyreadstat.write_sav(rows, path, variable_value_labels=_labels_of(rows, labels))
    return path


def fixed_width(rows, path, labels=LABELS):
    """The DAT file, its DCT and its DO file."""
    lines, entries, start = pd.Series("", rows.index), [], 1
    for name, values in rows.items():
        text = not pd.api.types.is_numeric_dtype(values)
        cells = values if text else values.astype("Int64").astype(str).fillna("")
        width = max(1, cells.str.len().max())
        lines += cells.str.rjust(width)
        entries.append(f"  {'str' if text else 'long'} {name:<8} 1: {start:>4}-{start + width - 1}")
        start += width
    dictionary, script = path.with_suffix(".DCT"), path.with_suffix(".DO")
    path.write_text("".join(line.rstrip() + "\r\n" for line in lines), newline="")
    head = f'infix dictionary using "C:\\DHS\\{path.name}"\n{{\n  1 lines\n'
    dictionary.write_text(head + "\n".join(entries) + "\n}\n")
    definitions = [
        f"label define {name.upper()}\n"
        + "".join(f'  {code} "{label}"\n' for code, label in codes.items())
        + ";\n"
        for name, codes in labels.items()
    ]
    attached = [f"label values {name} {name.upper()}\n" for name in labels]
    script.write_text("".join(["#delimit ;\n", *definitions, "#delimit cr\n", *attached]), "cp1252")
    return [path, dictionary, script]


def zipped(path, *files, folder=""):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, folder + file.name)
    return path


def _labels_of(rows, labels):
    return {name: codes for name, codes in labels.items() if name in rows}
