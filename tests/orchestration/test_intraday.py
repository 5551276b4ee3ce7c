import datetime as dt
import shutil

import dagster as dg
import numpy as np
import pandas as pd
import pytest

import volhouse
from benchmarks import markets
from tests.markets import NEW_YORK, as_bars, assert_same, configure, frame, rows, simulated, trades, update, value
from tests.shared import reference, shared
from volhouse import VolhouseError
from volhouse.models.intraday.modes import MODELS
from volhouse.orchestration.defs.live_job import live_schedule
from volhouse.warehouse.storage.home import Home

SHORT = "intraday_window = 20\nintraday_refit_every = 6\nsmallest_group = 2\n"
EVERYTHING = ("intraday_forecasts", "nowcasts", "intraday_parameters", "diurnal_factors", "daily_components")
TEN = pd.Timedelta("10min")
DAYS = markets.sessions(35)  # the 20th is a half day
LABELS = pd.DataFrame(
    {
        "symbol": [f"S{number:04}" for number in range(6)],
        "industry": ["o'il", "o'il", "gas", "coal", "toys", None],
        "sector": ["energy", "energy", "energy", "energy", "fun", None],
    }
)


@pytest.fixture(scope="module")
def bars():
    """One symbol never trades in the bin from 12:00, and one opens late."""
    table = markets.ten_minute_bars(6, DAYS).astype({"symbol": str})
    clock = table["ts"].dt.tz_convert(NEW_YORK).dt.strftime("%H:%M")
    return table[
        ~((table["symbol"] == "S0001") & (clock == "12:00") | (table["symbol"] == "S0002") & (clock < "10:00"))
    ]


def build(home, source, settings=SHORT):
    configure(home, settings)
    volhouse.instruments(LABELS, home)
    volhouse.live(source, home)
    return home


@pytest.fixture(scope="module")
def built(tmp_path_factory, bars):
    return build(tmp_path_factory.mktemp("intraday"), bars)


def assert_alike(one, other):
    for table in EVERYTHING:
        assert_same(one, other, f"from {table}", rtol=1e-6)


@pytest.mark.parametrize("minutes", [1, 5])
def test_the_reference_cases(home, minutes):
    case, prices = reference(f"mcsgarch_{minutes}min"), pd.read_csv(shared("reference/data/one_minute.csv"))
    opens = markets.sessions(60)["open"].head(22).to_numpy()
    ts = pd.to_datetime(opens.repeat(391), utc=True) + pd.to_timedelta(np.tile(np.arange(391), 22), "min")
    configure(
        home, f'intraday_minutes = {minutes}\nintraday_window = 22\nintraday_daily = "vendor"\noutlier_deviations = 0'
    )
    for symbol, column in {"A": "stock", "B": "market"}.items():
        rv = (np.diff(100 * np.log(prices[column].to_numpy().reshape(22, 391)[:, ::5])) ** 2).sum(axis=1)
        volhouse.ingest(pd.DataFrame({"ts": ts, "price": prices[column]}), home, symbol=symbol)
        volhouse.ingest(pd.DataFrame({"date": ts[::391].date, "vendor": rv}), home, symbol=symbol)
    volhouse.live(home=home)

    limits, own = case["tolerance"], case["fits"]["first"]
    factors = frame(home, "select factor from diurnal_factors where symbol = 'A' order by bin")["factor"]
    assert factors.tolist() == pytest.approx(case["diurnal"], rel=limits["diurnal_rel"])
    for where, expected in {"model = 'unique' and group_name = 'A'": own, "model = 'onebig'": case["pooled"]}.items():
        loglik = value(home, f"select loglik from intraday_fits where {where}")
        assert loglik == pytest.approx(expected["loglik_z"], abs=limits["maximised_loglik_abs"])
        found = dict(rows(home, f"select name, value from intraday_parameters where {where}"))
        for name, estimate in expected["parameters"].items():
            allowed = limits["parameters_abs_in_standard_errors"] * expected["standard_errors"]["hessian"][name]
            assert found[name] == pytest.approx(estimate, abs=allowed)
    ((first, rest),) = rows(
        home, "select next_variance, rest_variance from nowcasts where symbol = 'A' and model = 'unique'"
    )
    assert first == pytest.approx(own["variance_forecast"][0], rel=limits["forecast_rel"])
    omega, alpha, beta = (own["parameters"][name] for name in ("omega", "alpha", "beta"))
    level = omega / (1 - alpha - beta)
    q = level + (own["q_forecast"][0] - level) * (alpha + beta) ** np.arange(len(factors))
    assert rest == pytest.approx(case["daily_variance_next"] * q @ case["diurnal"], rel=limits["forecast_rel"])


def test_the_forecasts_are_those_of_a_plain_version(built, bars):
    own = bars[bars["symbol"] == "S0000"]
    r = 100 * np.log(own["close"] / own["close"].groupby(own["ts"].dt.date).shift().fillna(own["open"]))
    day = pd.factorize(own["ts"].dt.date)[0]
    number, rv, n = r.groupby(day).cumcount().to_numpy(), np.bincount(day, r**2), np.bincount(day)
    weights = [
        np.where((np.arange(35) < t) & (np.arange(35) >= t - 22), 0.9 ** (t - np.arange(35)), 0) for t in range(35)
    ]
    h = np.array([39 * w @ rv / (w @ n) if t >= 5 else np.nan for t, w in enumerate(weights)])[day]
    s = (r**2 / h)[(day >= 6) & (day < 26)].groupby(number[(day >= 6) & (day < 26)]).mean().to_numpy()[number]
    origin = str(DAYS["session"].iloc[25])
    x = dict(rows(built, f"select name, value from intraday_parameters where model = 'onebig' and origin = '{origin}'"))
    q, expected = 1.0, []
    for at in np.flatnonzero((day >= 6) & (day < 32)):
        expected += [h[at] * s[at] * q] * int(day[at] >= 26)
        q = x["omega"] + x["alpha"] * r.iloc[at] ** 2 / (h[at] * s[at]) + x["beta"] * q
    query = f"from intraday_forecasts where symbol = 'S0000' and model = 'onebig' and session > '{origin}' order by 3"
    assert frame(built, query)["variance"][: len(expected)].tolist() == pytest.approx(expected, rel=1e-9)


def test_scores_are_finite_and_small_groups_fall_back(built):
    scores = frame(built, "from intraday_scores")
    assert len(scores) == 6 * len(MODELS)
    assert np.isfinite(scores[["lik", "mse"]]).all().all()
    own = frame(built, "from intraday_forecasts where symbol = 'S0002' and model = 'liquid'").dropna()
    found = scores.set_index(["symbol", "model"]).loc["S0002", "liquid"]
    assert found["n"] == len(own) == 15 * 36
    assert found["lik"] == pytest.approx((np.log(own["variance"]) + own["ret"] ** 2 / own["variance"]).mean())
    assert value(built, "select min(factor) from diurnal_factors") > 0.001
    groups = [name for _, name in rows(built, "select distinct symbol, group_name from industry_groups order by 1")]
    assert groups == ["industry: o'il"] * 2 + ["sector: energy"] * 2 + ["market"] * 2
    assert rows(built, "select distinct measure from liquidity_groups") == [("turnover",)]
    pooled = "select variance from intraday_forecasts where symbol = 'S0005' and model = '{}' order by bin_start"
    assert rows(built, pooled.format("indust")) == rows(built, pooled.format("onebig"))


@pytest.mark.slow
def test_a_replay_publishes_the_forecasts_of_the_batch_before_each_bin(built, home, bars):
    """It runs from the last bins of one session, through a refit, into the next."""
    cuts = [
        *(DAYS["close"].iloc[31] - TEN * k for k in (2, 1, 0)),
        *(DAYS["open"].iloc[32] + TEN * k for k in range(1, 6)),
    ]
    build(home, bars[bars["ts"] < cuts[0]])
    batch = frame(built, "from intraday_forecasts").set_index(["symbol", "model", "bin_start"])["variance"]
    for start, stop in zip(cuts, [*cuts[1:], DAYS["close"].iloc[-1]], strict=True):
        now = frame(home, "from nowcasts").set_index(["symbol", "model", "bin_start"])
        assert len(now) == 6 * len(MODELS)
        assert now.index.levels[2].tolist() == [bars["ts"][bars["ts"] >= start].min()]
        assert now["next_variance"].tolist() == pytest.approx(batch[now.index].tolist(), rel=1e-6)
        volhouse.live(bars[(bars["ts"] >= start) & (bars["ts"] < stop)], home)
    assert_alike(built, home)


@pytest.mark.slow
@pytest.mark.parametrize("day", [34, 33, 28, 2])
def test_a_late_row_is_taken_in(built, home, bars, day):
    is_late = (bars["symbol"] == "S0003") & bars["ts"].between(*(DAYS["open"].iloc[day] + TEN * k for k in (3, 5)))
    build(home, bars[~is_late])
    volhouse.live(bars[is_late], home)
    assert_alike(built, home)


@pytest.mark.slow
def test_a_settled_home_takes_in_new_late_and_undone_rows(built, home, bars):
    day = pd.factorize(bars["ts"].dt.date, sort=True)[0]
    is_late = (day == 0) | (day == 3) & (bars["symbol"] == "S0004")
    earlier = markets.ten_minute_bars(6, markets.sessions(70).head(12))
    build(home, earlier, SHORT + "settle_above_mb = 0")
    volhouse.live(bars[~is_late & (day < 34)], home)
    settled = value(home, "select list(relation) from internal.bulk_files")
    assert {"bin_sessions", "daily_components"} <= set(settled)
    volhouse.undo(1, home)
    volhouse.live(home=home)
    assert value(home, "select first_session from market_clocks") == DAYS["session"].iloc[1].date()
    volhouse.live(bars[is_late], home)
    volhouse.live(bars[day == 34], home)
    assert_alike(built, home)


def test_an_unfinished_bin_of_ticks_waits_and_no_later_tick_changes_a_forecast(home, other):
    ticks = pd.concat([simulated(23, symbol, seed, per_session=600) for seed, symbol in enumerate("AB")])
    cut = pd.Timestamp("2024-08-30 11:04", tz=NEW_YORK)
    spike = trades([("2024-08-30 10:59:59.5", 5000)]).assign(
        ts=lambda t: t["ts"].dt.tz_localize(NEW_YORK).dt.tz_convert("UTC")
    )
    ticks = pd.concat([ticks, spike], ignore_index=True)
    options = SHORT + 'prewhiten = true\nintraday_garch = "gjr"'
    build(home, ticks[ticks["ts"] < cut], options)
    build(other, ticks, options)
    assert value(home, "select distinct bin_start = '2024-08-30 15:00:00Z' from nowcasts")
    assert value(home, "select max(abs(ret)) from bin_returns") < 10
    assert rows(home, "select distinct measure from liquidity_groups") == [("trades",)]
    assert_same(
        home, other, "select * exclude (ret) from intraday_forecasts where bin_start <= '2024-08-30 15:00:00Z'", 1e-6
    )
    so_far = "select sum(ret * ret) from bin_returns where symbol = 'A' and session = '2024-08-30'"
    assert value(
        home, "select any_value(day_variance - rest_variance) from nowcasts where symbol = 'A'"
    ) == pytest.approx(value(home, so_far))

    volhouse.live(home=home, until="2024-08-30T11:10-04:00")
    assert value(home, "select distinct bin_start = '2024-08-30 15:10:00Z' from nowcasts")
    with pytest.raises(VolhouseError, match="with its offset"):
        volhouse.live(home=home, until="2024-08-30 11:20")
    update(home)
    assert value(home, "select arg_max(flag, session) from realized where symbol = 'A'") == "unfinished"


@pytest.mark.parametrize("shape", [lambda ticks: ticks, as_bars], ids=["trades", "bars"])
def test_clean_data_gives_the_returns_of_the_daily_grid(home, shape):
    build(home, shape(simulated(3, per_session=2000)), "grid_minutes = 10")
    update(home)
    both = frame(
        home, "select a.ret, b.ret as other from bin_returns a join intraday_returns b using (symbol, bin_start)"
    )
    assert len(both) >= 3 * 39 - 1
    assert both["ret"].tolist() == pytest.approx(both["other"].tolist())


@pytest.mark.slow
def test_once_they_are_in_use_a_plain_run_keeps_them_current(built, home, bars):
    shutil.copytree(built, home, symlinks=True)
    (load,) = volhouse.ingest(
        bars[bars["ts"] >= DAYS["open"].iloc[30]].assign(close=lambda t: t["close"] * 1.001), home
    )
    update(home)
    assert value(home, "select count(*) from nowcasts") == 6 * len(MODELS)
    total = "select sum(variance) from intraday_forecasts"
    assert value(home, total) != pytest.approx(value(built, total), rel=1e-6)
    volhouse.undo(load.load_id, home)
    assert volhouse.run(home, models="none", intraday=True)["onebig"] == 6
    assert_alike(built, home)


def test_a_daily_model_can_be_the_daily_component(home, bars):
    configure(home, SHORT + 'grid_minutes = 10\nintraday_daily = "riskmetrics"')
    volhouse.ingest(bars, home)
    with pytest.raises(VolhouseError, match="intraday_daily is 'riskmetrics'"):
        volhouse.live(home=home)
    update(home, ["riskmetrics", "intraday"])
    given = "select symbol, target_session as session, variance from forecasts where horizon = 1"
    assert rows(home, f"{given} except from daily_components") == []
    assert value(home, "select count(*) from nowcasts") == 6 * len(MODELS)


def test_the_schedule_runs_its_job_only_in_market_hours(built):
    schedule = live_schedule(Home.at(built), 10)
    assert schedule.cron_schedule == "*/10 * * * *"
    for time, runs in {
        "2024-12-20 15:00": 1,
        "2024-12-20 21:10": 1,
        "2024-12-20 21:20": 0,
        "2024-12-21 15:00": 0,
    }.items():
        with dg.build_schedule_context(scheduled_execution_time=dt.datetime.fromisoformat(f"{time}Z")) as context:
            assert len(schedule.evaluate_tick(context).run_requests) == runs
    assert schedule.job.execute_in_process().success


@pytest.mark.slow
def test_the_study_finds_the_simulated_garch_and_changes_nothing(home):
    volhouse.ingest(markets.ten_minute_bars(40, markets.sessions(66)), home)
    with pytest.raises(VolhouseError, match="needs 82 finished sessions"):
        volhouse.study("engle-sokalska", home, window=60)
    findings = volhouse.study("engle-sokalska", home)
    assert list(findings.tables) == list(range(1, 12))
    assert findings.tables[11].remarks["UNIQUE beats NSTOCH by LIK"] == "held"
    assert findings.tables[7].values.loc["LIK ONEBIG", "NSTOCH"] > 3 > 0.02 > findings.tables[10].values.iloc[3, 0]
    assert findings.published[7].isna().all().all()
    pooled = findings.tables[4].values["estimate"]
    assert [pooled["GARCH alpha"], pooled["GARCH beta"]] == pytest.approx([0.084, 0.823], abs=0.03)
    assert value(home, "select NSTOCH from studies.engle_sokalska_5 where row_name = 'LIK ONEBIG'") > 0.9
    assert findings.published[6].loc["LIK mean", "LIQUID"] == 0.9271
    assert value(home, "select count(*) from intraday_forecasts") == 0


@pytest.mark.parametrize("days", [7, 28, 364])
def test_one_symbol_ahead_of_the_rest_leaves_the_nowcasts_as_they_were(built, home, bars, days, caplog):
    shutil.copytree(built, home)
    last = bars[bars["symbol"] == "S0003"].tail(1)
    volhouse.live(last.assign(ts=last["ts"] + pd.Timedelta(days=days) - 12 * TEN), home)
    assert ("is a stray" if days > 90 else "S0003 is ahead") in caplog.text
    assert_alike(built, home)


def test_an_absurd_return_does_not_reach_the_intraday_models(home):
    ticks = simulated(1)
    build(home, ticks.assign(price=ticks["price"].mask(ticks.index > 100, ticks["price"] * 5000)))
    assert value(home, "select rv from bin_sessions") == pytest.approx(
        value(home, "select sum(ret^2) from bin_returns")
    )
    assert 0 < value(home, "select rv from bin_sessions") < 100
