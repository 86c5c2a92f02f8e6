"""The arithmetic of `progress` on the published trend of Sistan and Baluchistan.

python benchmarks/trend_progress.py
"""

from pathlib import Path

import pandas as pd

from brasshouse.estimation.surface import Surface
from brasshouse.warehouse.estimates.answers.progress import reductions

SHARED = Path(__file__).resolve().parents[2] / "shared"


def main():
    trend = pd.read_csv(SHARED / "expected/sistan_u5mr.csv", index_col="year")
    one_draw = Surface(["Sistan"], trend.index.to_numpy(), trend[["value"]].to_numpy()[None])
    rows = reductions(one_draw, "u5mr").set_index(["from_year", "to_year"])
    yearly = rows.arr[[end - start == 1 for start, end in rows.index]]
    lower, upper = trend.loc[2015, ["lower", "upper"]]
    print(f"fall from 1962     {rows.reduction[1962, 2015]:.1f}%  (published 93%)")
    print(f"fall from 1990     {rows.reduction[1990, 2015]:.1f}%  (published 80%)")
    print(f"median yearly rate {yearly.median():.1f}%   (published 5%)")
    print(f"chance of MDG 4    {rows.p_mdg4.iloc[0]:.0f}      (published: met)")
    print(f"interval for 2015  {lower:.1f}-{upper:.1f} holds 25: {lower < 25 < upper}")


if __name__ == "__main__":
    main()
