"""`volhouse risk` and `volhouse.risk()`. The estimator itself is tested in tests/models."""

import io
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import volhouse
from tests.markets import as_bars, build, frame, simulated
from volhouse import VolhouseError
from volhouse.cli import app
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

DAYS = pd.date_range("2023-01-01", periods=400)
CRASH, HALVING, LISTING = (str(DAYS[at].date()) for at in (100, 300, 200))
BOOK = pd.DataFrame({"symbol": ["INDEX", "A", "NEW"], "value": [-3e5, 1e6, 2e5], "sector": [None, "Tech", "Tech"]})


@pytest.fixture(scope="module")
def closes():
    rng = np.random.default_rng(1)
    index, a, new, gap, rate = rng.normal(0, 0.01, (5, DAYS.size))
    index[100], gap[300] = -0.08, np.log(0.5)
    returns = {"INDEX": index, "A": 1.5 * index + a / 2, "NEW": 2 * index + new / 4, "GAP": index + gap, "EURUSD": rate}
    table = np.exp(pd.DataFrame(returns, DAYS).cumsum()) * [100, 100, 100, 100, 1.2]
    table.loc[table.index < LISTING, "NEW"] = np.nan
    return table


@pytest.fixture(scope="module")
def market(tmp_path_factory, closes):
    home = tmp_path_factory.mktemp("market")
    build(
        home, closes.rename_axis("date").reset_index().melt("date", None, "symbol", "close").dropna(), calendar="24/7"
    )
    return home


def one(symbol, **columns):
    return pd.DataFrame([{"symbol": symbol, **columns}])


def command(*arguments):
    result = CliRunner().invoke(app, ["risk", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_the_figures_are_in_money_and_their_parts_sum_to_them(market):
    with writing(Home.at(market)):  # it needs no lock
        risk = volhouse.risk(BOOK, market, horizon=5, level=0.025)
    values = BOOK.set_index("symbol")["value"]
    assert risk.volatility == pytest.approx(
        (values @ volhouse.covariance(values.index, market, 5) @ values) ** 0.5 / 100
    )
    assert (risk.long, risk.short, risk.gross, risk.net, risk.currency) == (1.2e6, -3e5, 1.5e6, 9e5, "USD")
    assert 1.5 * risk.volatility < risk.value_at_risk < risk.expected_shortfall
    for table in (risk.positions, risk.sectors):
        sums = table[["value", "contribution", "shortfall_contribution", "volatility_contribution"]].sum()
        assert sums.tolist() == pytest.approx([9e5, risk.value_at_risk, risk.expected_shortfall, risk.volatility])


def test_shares_values_weights_and_a_stored_name_give_the_same_book(market, closes, tmp_path):
    shares = BOOK.assign(shares=BOOK["value"] / closes.iloc[-1][BOOK["symbol"]].to_numpy()).drop(columns="value")
    weights = BOOK.assign(weight=BOOK["value"] / 1e6).drop(columns="value")
    volhouse.baskets(shares, market, name="fund")
    expected = volhouse.risk(BOOK, market)
    for risk in (
        volhouse.risk(shares, market),
        volhouse.risk("fund", market),
        volhouse.risk(weights, market, capital=1e6),
    ):
        assert risk.value_at_risk == pytest.approx(expected.value_at_risk)
    assert volhouse.risk(weights, market).volatility == pytest.approx(expected.volatility / 1e6)
    weights.to_csv(tmp_path / "weights.csv", index=False)
    printed = command(tmp_path / "weights.csv", "--home", market, "--level", "99%")
    assert "Amount (%)" in printed and "1% chance" in printed and f"{expected.volatility / 1e4:.2f}" in printed


def test_an_exchange_rate_counts_and_can_be_hedged(market, closes):
    foreign, rate = one("A", value=1e6, currency="EUR"), closes["EURUSD"].iloc[-1]
    hedged = pd.concat([foreign, one("EURUSD", shares=-1e6)])
    alone = volhouse.risk(one("A", value=1e6 * rate), market).volatility
    assert volhouse.risk(hedged, market).volatility == pytest.approx(alone)
    both = (closes["A"] * closes["EURUSD"]).pct_change()[CRASH]
    assert volhouse.risk(foreign, market, replay=CRASH).replay.profit == pytest.approx(1e6 * rate * both)


def test_an_addition_equals_the_book_that_holds_it(market):
    risk = volhouse.risk(BOOK[:2].assign(value=[-3e5, 5e5]), market, add=["NEW=200,000", "A=0.5m"])
    assert risk.value_at_risk == pytest.approx(volhouse.risk(BOOK, market).value_at_risk)
    assert (risk.before.gross, risk.gross) == (8e5, 1.5e6)


def test_a_shock_moves_the_rest_by_their_betas(market):
    moves = volhouse.risk(BOOK, market, shock="INDEX=-10%").shock.positions["move"]
    assert moves.tolist() == pytest.approx([-0.1, -0.15, -0.2], rel=0.04)
    moves = volhouse.risk(BOOK, market, shock={"INDEX": -0.1, "A": 0.05}).shock.positions["move"]
    assert moves[:2].tolist() == pytest.approx([-0.1, 0.05])


def test_a_replay_applies_past_prices_and_names_its_proxies(market, closes):
    risk = volhouse.risk(BOOK, market, replay=f"{CRASH}..{DAYS[104].date()}")
    moves, past = closes.iloc[104] / closes.iloc[99] - 1, risk.replay.positions.set_index("symbol")
    assert past["move"][:2].tolist() == pytest.approx(moves[["INDEX", "A"]].tolist())
    assert np.log1p(past["move"]["NEW"]) == pytest.approx(2 * np.log1p(moves["INDEX"]), rel=0.03)
    assert [bool(each) for each in past["proxy"]] == [False, False, True]
    assert "× INDEX on 5 of 5 days" in past["proxy"]["NEW"] and "The replay has a proxy for NEW." in risk.notes
    assert volhouse.risk(one("NEW", value=1), market, replay=CRASH, proxy="INDEX").replay.profit < -0.1


def test_the_worst_days_equal_a_naive_revaluation(market, closes):
    naive = (closes[["INDEX", "A"]].pct_change() @ BOOK["value"][:2].to_numpy()).nsmallest(10)
    worst = volhouse.risk(BOOK[:2], market).worst_days
    assert worst["session"].tolist() == list(naive.index.date)
    assert worst["profit"].tolist() == pytest.approx(naive.tolist())


def test_a_suspected_split_is_named_and_never_taken_as_zero(market):
    book = pd.concat([one("GAP", value=1e6), one("A", value=1e6)])
    risk = volhouse.risk(book, market, replay=HALVING)
    assert risk.replay.positions["move"][0] != 0 and "× A" in risk.replay.positions["proxy"][0]
    assert sum(f"GAP on {HALVING} (-" in note for note in risk.notes) == 2  # for the replay and for the worst days
    with pytest.raises(VolhouseError, match=f"suspected split has no return: GAP on {HALVING}"):
        volhouse.risk(book[:1], market, replay=HALVING)


def test_a_holiday_is_no_move_and_a_missing_session_is_proxied(home, closes):
    table = closes[["A", "INDEX"]].rename_axis("date").reset_index().melt("date", None, "symbol", "close")
    volhouse.ingest(table.query("symbol == 'INDEX'"), home, calendar="24/7")
    is_open = (table["date"].dt.day_of_week < 5) & (table["date"] != "2023-06-07") & (table["date"] != "2023-07-04")
    build(home, table[is_open].query("symbol == 'A'"), calendar="XNYS")
    holiday, missing = (
        volhouse.risk(BOOK[:2], home, replay=day).replay.positions for day in ("2023-07-04", "2023-06-07")
    )
    assert (holiday["move"][1], holiday["proxy"][1]) == (0, "")
    assert "× INDEX" in missing["proxy"][1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"level": 5}, "chance of a larger loss"),
        ({"horizon": 0}, "whole number"),
        ({"capital": 1e6}, "for weights"),
        ({"currency": "euro"}, "code such as"),
        ({"add": "A"}, "a symbol and a size"),
        ({"add": "A=5%"}, "give an amount"),
        ({"add": "NONE=5"}, "NONE"),
        ({"shock": "INDEX=-10"}, "needs a percentage"),
        ({"shock": "NONE=-10%"}, "NONE"),
        ({"replay": "last week"}, "a date or a range"),
        ({"replay": "1999-01-04"}, "No position has a session"),
        ({"proxy": "NONE"}, "NONE"),
        ({"output": "risk.pdf"}, "ends in"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(market, options, cause):
    with pytest.raises(VolhouseError, match=cause):
        volhouse.risk(BOOK, market, **options)


def test_each_file_holds_the_figures_and_keeps_text_as_text(market, tmp_path):
    sectors = ["=1+1", "<b>bold</b>", "@x"]
    BOOK.assign(sector=sectors).to_csv(path := tmp_path / "book.csv", index=False)
    risk = volhouse.risk(path, market)
    for form in ("csv", "xlsx", "html"):
        command(path, "--home", market, "--replay", CRASH, "--shock", "A=-5%", "--output", tmp_path / f"risk.{form}")
    table = pd.read_csv(tmp_path / "risk.csv")
    assert table["sector"].tolist() == ["'=1+1", "<b>bold</b>", "'@x"]
    assert table["contribution"].sum() == pytest.approx(risk.value_at_risk)
    workbook = openpyxl.load_workbook(tmp_path / "risk.xlsx")
    assert {(cell.value, cell.data_type) for cell in workbook["Sectors"]["A"][1:]} == {(each, "s") for each in sectors}
    assert dict(workbook["Summary"].values)["Value at risk"] == pytest.approx(risk.value_at_risk)
    page = (tmp_path / "risk.html").read_text()
    assert "&lt;b&gt;bold" in page and "<b>" not in page and f"{risk.value_at_risk:,.0f} USD" in page
    assert len(pd.read_csv(io.StringIO(command(path, "--home", market, "--format", "csv")))) == 3
    with pytest.raises(VolhouseError, match="holds the positions"):
        volhouse.risk(path, market, output=path)


@pytest.mark.slow
def test_the_betas_of_a_book_in_shares_follow_its_latest_values(home):
    volhouse.baskets(pd.DataFrame({"symbol": ["A", "B"], "shares": [300, -100]}), home, name="fund")
    build(home, as_bars(pd.concat(simulated(40, symbol, seed) for seed, symbol in enumerate("AB"))))
    values = volhouse.risk("fund", home).positions["value"].to_numpy()
    betas = frame(home, "select beta from betas qualify session = max(session) over () order by symbol")["beta"]
    assert betas @ values / np.abs(values).sum() == pytest.approx(1)


@pytest.mark.slow
def test_the_command_imports_nothing_heavy(market, tmp_path):
    BOOK.to_csv(tmp_path / "book.csv", index=False)
    arguments = ["-X", "importtime", "-m", "volhouse", "risk", tmp_path / "book.csv", "--home", market]
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "pandas" in imported and not imported & {"numba", "scipy", "dagster", "exchange_calendars"}
