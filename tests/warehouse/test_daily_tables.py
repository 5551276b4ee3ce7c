import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import assert_same, build, configure, frame, rows, simulated, update, value
from tests.shared import shared
from volhouse import VolhouseError, models

RNG = np.random.default_rng(0)
DATES = pd.bdate_range(end="2024-08-30", periods=310).delete([50, 200])
RV = np.exp(np.convolve(RNG.normal(0, 0.35, 317), np.ones(10), "valid"))
RETURNS = np.sqrt(RV) * RNG.standard_normal(308)
TABLE = pd.DataFrame({"symbol": "A", "date": DATES, "rv": RV, "open_to_close": RETURNS})


@pytest.mark.parametrize(
    ("table", "units"),
    [
        (TABLE, None),
        (TABLE.assign(rv=RV / 1e4, open_to_close=RETURNS / 100), None),
        (TABLE.assign(open_to_close=RETURNS / 100), None),
        (TABLE.assign(rv=np.sqrt(252 * RV)), "annual"),
        (TABLE.assign(date=DATES.tz_localize("Europe/London")), None),
        (TABLE.assign(date=DATES.tz_localize("Europe/London").astype(str))[::-1], None),
        (TABLE.drop(columns="symbol").rename(columns={"rv": "a_RV5", "open_to_close": "a_open_to_close"}), None),
    ],
)
def test_any_units_and_layout_give_percent_on_the_tables_own_sessions(home, table, units):
    (load,) = build(home, table, units=units)
    found = frame(home, "from daily_series where symbol = 'A' and is_usable and target = 'rv' order by session")
    assert list(found["session"]) == list(DATES)
    np.testing.assert_allclose(found[["variance", "ret"]], TABLE[["rv", "open_to_close"]])
    assert any("The units are" in note for note in load.notes)


@pytest.mark.parametrize("values", [np.sqrt(252 * RV), np.sqrt(252 * RV) / 100, np.sqrt(RV) / 100, RV[:3]])
def test_units_that_could_be_several_are_not_guessed(home, values):
    with pytest.raises(VolhouseError, match="--units"):
        volhouse.ingest(TABLE[: len(values)].assign(rv=values).drop(columns="open_to_close"), home)


def test_models_run_on_what_there_is_and_say_what_they_lack(home):
    build(home, [TABLE, TABLE.drop(columns="open_to_close").assign(symbol="B")], ["har", "garch", "harq"])
    expected = models.backtest("har", realized=RV, horizons=1)["variance"]
    found = frame(home, "from forecasts where symbol = 'B' and horizon = 1 order by origin")
    np.testing.assert_allclose(found["variance"], expected)
    assert str(found["target_session"].iloc[-1].date()) == "2024-09-02"
    assert rows(home, "select symbol, model, reason from fits where status != 'ok' order by all") == [
        ("A", "harq", "its data has no rq"),
        ("B", "garch", "its data has no returns"),
        ("B", "harq", "its data has no rq"),
    ]


@pytest.mark.slow
def test_pieces_and_an_undone_load_give_the_results_of_the_whole(home, other):
    for each in (home, other):
        configure(each, "min_sessions = 100")
    build(home, TABLE, ["har"])
    for part in (TABLE[20:199], TABLE[150:], TABLE[:20], TABLE[250:260].assign(rv=9.0)):
        build(other, part, ["har"], units="percent")
    volhouse.undo(4, other)
    update(other, ["har"])
    for relation in ("realized", "outcomes"):
        assert_same(home, other, f"from {relation}")


def test_a_calendar_leaves_out_other_dates_and_intraday_data_takes_over(home):
    (load,) = build(home, TABLE, calendar="XNYS")
    assert "no session" in load.warnings[0]
    build(home, simulated(5))
    assert rows(home, "select count(n_returns), count(*) filter (session = '2024-07-04') from realized") == [(5, 0)]
    assert rows(home, "select distinct target from daily_series") == [("rv_total",)]


def test_close_to_close_returns_scale_the_measure_from_past_sessions(home):
    configure(home, 'target = "rv_scaled"')
    closes = 100 * np.exp(1.3 * RETURNS.cumsum() / 100)
    (load,) = build(home, TABLE.drop(columns="open_to_close").assign(close=closes))
    assert "rv_scaled" in load.warnings[0]
    expected = RV[1:] * (1.69 * RETURNS[1:] ** 2).cumsum() / RV[1:].cumsum()
    np.testing.assert_allclose(frame(home, "from daily_series order by session")["variance"][10:], expected[9:])


@pytest.mark.slow
@pytest.mark.parametrize("same_day", [True, False])
def test_a_regressor_reaches_the_model_and_a_change_to_it_reaches_the_forecasts(home, same_day):
    vix = pd.DataFrame({"date": DATES, "close": np.sqrt(252 * np.r_[RV[1:], 1])})
    regressor = f'{{ symbol = "VIX", transform = "implied_variance", same_day = {str(same_day).lower()} }}'
    configure(home, f'[models.with_vix]\nmodel = "garch_x"\nregressors.vix = {regressor}')
    volhouse.ingest(vix[:-20], home, symbol="VIX")
    build(home, TABLE, ["with_vix"])
    build(home, vix[-20:], ["with_vix"], symbol="VIX")
    implied, skip = vix["close"].to_numpy() ** 2 / 252, 0 if same_day else 1
    expected = models.backtest(
        "garch_x", returns=RETURNS[skip:], realized=RV[skip:], regressors=implied[: len(RV) - skip], horizons=1
    )
    found = frame(home, "from forecasts where horizon = 1 order by origin")
    np.testing.assert_allclose(found["variance"], expected["variance"], rtol=1e-6)


@pytest.mark.slow
def test_the_real_daily_tables_load_as_they_are_and_their_quirks_are_found(home):
    spx, bpq = shared("data/daily/oxfordman_spx.parquet"), shared("data/daily/bpq_sp500.parquet")
    names = ["oxfordman_31_rk_th2.parquet", "oxfordman_v01.parquet", "spy_realized.parquet", "vix-daily.csv"]
    build(home, [*(shared(f"data/daily/{name}") for name in names), spx, bpq])
    series = "select variance from daily_series where symbol = '{}' and session < '2020-01-01' order by session"
    np.testing.assert_allclose(frame(home, series.format(".SPX"))["variance"], 1e4 * pd.read_parquet(spx)["rv5"])
    np.testing.assert_allclose(frame(home, series.format("BPQ_SP500"))["variance"], pd.read_parquet(bpq)["RV"])
    assert value(home, "select count(*) from daily_series where symbol = 'CAC40' and variance is not null") == 3301
    found = dict(rows(home, "select finding, count(*) from data_quality where symbol like '.%' group by 1"))
    assert (found["bad_measure"], found["weekend"]) == (4, 52)
