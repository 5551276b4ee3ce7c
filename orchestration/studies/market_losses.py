"""The tables in which Engle and Sokalska compare their five modes' forecasts over a market."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from volhouse.models.arrays import Floats, Ints
from volhouse.orchestration.studies import inference, tables
from volhouse.orchestration.studies.design import Table

EXTREME = 0.2  # the share of the stocks that counts as least, and as most, liquid
POOLED = ("INDUST", "LIQUID", "ONEBIG")


class Losses(NamedTuple):
    """One loss, summed by [stock, session]."""

    sums: dict[str, Floats]  # by mode
    counts: Floats  # of the bins in those sums

    @classmethod
    def of(cls, by_bin: Mapping[str, Floats], edges: Ints) -> "Losses":
        is_scored = np.isfinite(list(by_bin.values())).all(axis=0)

        def summed(values: Floats | float) -> Floats:
            return np.add.reduceat(np.where(is_scored, values, 0.0), edges[:-1], axis=1)

        return cls({mode: summed(values) for mode, values in by_bin.items()}, summed(1.0))

    def by_stock(self) -> pd.DataFrame:
        """The mean loss of each stock that has any."""
        totals = pd.DataFrame({mode: sums.sum(axis=1) for mode, sums in self.sums.items()})
        return totals.div(self.counts.sum(axis=1), axis=0).dropna()

    def lead(self, own: str, rival: str, stocks: Ints | slice = slice(None)) -> tuple[inference.Evidence, float]:
        """The figure is the mean loss less the rival's. With it comes a t that is positive where the mode is better."""
        sums, counts = (self.sums[own] - self.sums[rival])[stocks], self.counts[stocks]
        if not (scored := counts.any(axis=1)).any():
            return inference.untested(), np.nan
        mean, t, p_value = inference.panel_mean(sums[scored], counts[scored])
        return inference.Evidence(mean, int(counts.any(axis=0).sum()), p_value, mean < 0), -t


def out_of_sample(
    losses: Mapping[str, Losses],
    asymmetric: Mapping[str, Losses],
    by_liquidity: Ints,
    estimated: Mapping[str, inference.Evidence],
) -> Iterator[Table]:
    means, lik = {loss: each.by_stock() for loss, each in losses.items()}, losses["LIK"]
    pairs = [(loss, row, column) for loss in losses for column, row in combinations(lik.sums, 2)]

    def pairwise(values: list[float]) -> pd.DataFrame:
        table = pd.DataFrame(index=list(dict.fromkeys(f"{loss} {row}" for loss, row, _ in pairs)), dtype=float)
        for (loss, row, column), value in zip(pairs, values, strict=True):
            table.loc[f"{loss} {row}", column] = value
        return table

    sample = (
        f"{len(means['LIK']):,} stocks and {lik.counts.sum():,.0f} forecasts in {lik.counts.shape[1]} sessions. The "
        "losses are of normalized returns, and have no unit."
    )
    wins = pairwise([(means[loss][row] < means[loss][column]).mean() for loss, row, column in pairs])
    yield Table(5, "Share of the stocks for which the row beats the column", wins, [sample])
    summaries = {f"{loss} {how}": table.agg(how) for how in ("mean", "median") for loss, table in means.items()}
    yield Table(6, "Mean and median over the stocks of their losses", _ranked(summaries))
    leads = [losses[loss].lead(row, column) for loss, row, column in pairs]
    note = (
        "The standard errors are clustered by session and by stock, since stocks move together. Table 10 has the "
        "p-values. The paper does not say how it finds its errors, so its t do not compare."
    )
    title = "Diebold-Mariano t over the stocks; positive where the row is better"
    yield Table(7, title, pairwise([t for _, t in leads]), [note])
    count = max(round(EXTREME * by_liquidity.size), 1)
    ends = {"least": by_liquidity[:count], "most": by_liquidity[-count:]}
    parts = {f"{end} {loss}": table.reindex(rows).mean() for end, rows in ends.items() for loss, table in means.items()}
    yield Table(8, f"Mean losses of the {count} least and most liquid stocks", _ranked(parts))
    shares = pd.DataFrame({loss: (table < asymmetric[loss].by_stock()).mean() for loss, table in means.items()})
    yield Table(9, "Share of the stocks for which GARCH beats GJR", shares.drop("NSTOCH"))
    yield Table(10, "Two-sided p-values of Table 7", pairwise([lead.p_value for lead, _ in leads]))

    kinds = Losses({"GARCH": lik.sums["UNIQUE"], "GJR": asymmetric["LIK"].sums["UNIQUE"]}, lik.counts)
    evidence = {
        **{f"UNIQUE beats NSTOCH by {loss}": each.lead("UNIQUE", "NSTOCH")[0] for loss, each in losses.items()},
        **{f"{mode} beats UNIQUE": lik.lead(mode, "UNIQUE")[0] for mode in POOLED},
        "LIQUID is the best pooling": inference.against_all([lik.lead("LIQUID", mode)[0] for mode in POOLED[::2]]),
        "Least liquid: LIQUID beats ONEBIG": lik.lead("LIQUID", "ONEBIG", ends["least"])[0],
        "Most liquid: ONEBIG beats LIQUID": lik.lead("ONEBIG", "LIQUID", ends["most"])[0],
        "Stock by stock, GARCH beats GJR": kinds.lead("GARCH", "GJR")[0],
    }
    note = (
        "Where one mode beats another, the figure is its mean loss less the other's, by LIK unless the row says MSE, "
        "and the test is that of Table 7. The last two are the pooled gamma, and alpha in the most liquid group less "
        "that in the least, with t tests. n counts sessions."
    )
    yield tables.findings(11, evidence | dict(estimated), [note])


def _ranked(summaries: Mapping[str, "pd.Series[float]"]) -> pd.DataFrame:
    rows: dict[str, pd.Series[float]] = {}
    for name, values in summaries.items():
        rows |= {name: values, f"{name} rank": values.rank(method="min")}
    return pd.DataFrame(rows).T
