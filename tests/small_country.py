"""Small invented inputs, for tests of the warehouse rather than of the estimators."""

import pandas as pd

AGES = ["15-19", "20-24", "25-29", "30-34", "35-39", "40-44", "45-49"]
PARITY = [0.15, 1.0, 2.1, 3.1, 3.8, 4.3, 4.6]
SHARE_DEAD = [0.060, 0.058, 0.065, 0.075, 0.087, 0.100, 0.115]


def births_table(areas=("North", "South"), level=1.0):
    """An `sbh` table in which each area is a little larger and less healthy than the last."""
    rows = [
        (
            area,
            age,
            women,
            round(women * parity),
            round(women * parity * dead * level * (1 + i / 9)),
        )
        for i, area in enumerate(areas)
        for women in [5000 + 700 * i]
        for age, parity, dead in zip(AGES, PARITY, SHARE_DEAD, strict=True)
    ]
    return pd.DataFrame(rows, columns=["area", "age", "women", "ceb", "cd"])


def load_census(warehouse, year, areas=("North", "South"), **options):
    table = births_table(areas, level=0.97 ** (year - 2000))
    return warehouse.load(table, kind="sbh", source=f"c{year}", date=f"{year}-07-01", **options)


def load_people(warehouse, source, counts, date="2000-07-01", **options):
    """A population table with `counts[area]` people in each of four cells."""
    rows = [
        (area, sex, age, count)
        for area, count in counts.items()
        for sex in ("male", "female")
        for age in ("0-14", "15+")
    ]
    table = pd.DataFrame(rows, columns=["area", "sex", "age", "count"])
    return warehouse.load(table, kind="population", source=source, date=date, **options)


def load_areas(warehouse, text, source="areas", **options):
    path = warehouse.path.with_name(f"{source}.csv")
    path.write_text(text, encoding="utf-8")
    return warehouse.load(path, kind="areas", **options)


def pairs(warehouse, query, *parameters):
    """A query of two columns, as a dictionary."""
    return dict(warehouse.sql(query, parameters).itertuples(index=False))
