"""Events in the daily component of the intraday models."""

import math
import shutil
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

import volhouse
from benchmarks import markets
from tests.markets import assert_same, configure, rows, update, value
from volhouse.warehouse.build import staleness
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

SHORT = "intraday_window = 20\nintraday_refit_every = 30\n"
DATES = [each.date() for each in markets.sessions(76)["session"]]
PRICED = 72  # sessions, which is more than are worked out at once. The last four dates are still to come
SYMBOLS = [f"S{number:04}" for number in range(16)]
PRIORS = {("earnings", True): (3.0, 1.5), ("earnings", False): (2.3, 1.9)}
TRUTH = {"trial": (4.0, 1.0), "earnings": (3.0, 1.5), "fomc": (2.0, 1.0), "quiet": (0.3, 1.0)}
# symbol, kind, day, timing, and the day on which it became known
EVENTS = [
    *((symbol, "trial", day, "before_open", None) for at, symbol in enumerate(SYMBOLS) for day in range(at, 70, 13)),
    *((None, "fomc", day, "during_hours", None) for day in (12, 33, 54, 72)),
    *((None, "quiet", day, "during_hours", None) for day in (20, 44)),
    ("S0000", "earnings", 8, None, None),
    ("S0001", "earnings", 33, None, None),
    ("S0002", "earnings", 35, "after_close", 30),
    ("S0003", "earnings", 48, "before_open", 48),
    ("S0004", "earnings", 50, "before_open", 53),
    ("S0005", "earnings", 65, None, None),
    ("S0006", "earnings", 71, "after_close", None),
]
RESULTS = ("daily_components", "intraday_event_factors", "diurnal_factors", "intraday_forecasts", "nowcasts")


def reacting(events):
    """By symbol and day: the kind, whether it is timed, the lag, whether it is the symbol's own, and `known`."""
    found = defaultdict(list)
    for symbol, kind, day, timing, known in events:
        for each in [symbol] if symbol else SYMBOLS:
            for lag in (0, 1):
                key = (kind, timing is not None, lag)
                found[each, day + (timing == "after_close") + lag].append((key, bool(symbol), known or 0))
    return found


def table(events):
    return pd.DataFrame(
        [(symbol, kind, DATES[day], timing, known and DATES[known]) for symbol, kind, day, timing, known in events],
        columns=["symbol", "kind", "date", "timing", "known"],
    )


@pytest.fixture(scope="module")
def bars():
    made = markets.ten_minute_bars(len(SYMBOLS), markets.sessions(76).head(PRICED)).astype({"symbol": str})
    made["day"] = pd.factorize(made["ts"].dt.date)[0]
    stirred = reacting(EVENTS)
    factors = [
        math.prod(TRUTH[kind][lag] for (kind, _, lag), *_ in stirred[key])
        for key in zip(made["symbol"], made["day"], strict=True)
    ]
    returns = np.log(made["close"] / made["open"]) * np.sqrt(factors)
    close = 50 * np.exp(returns.groupby(made["symbol"]).cumsum())
    return made.assign(open=close / np.exp(returns), close=close).set_index("day")


def build(home, bars, events):
    configure(home, SHORT)
    volhouse.ingest(bars.reset_index(drop=True), home)
    if events:
        volhouse.events(table(events), home)
    volhouse.live(home=home)
    return home


@pytest.fixture(scope="module")
def built(tmp_path_factory, bars):
    return build(tmp_path_factory.mktemp("events"), bars, EVENTS)


@pytest.fixture(scope="module")
def plain(tmp_path_factory, bars):
    return build(tmp_path_factory.mktemp("no_events"), bars, [])


def by_day(home, query):
    return {(symbol, DATES.index(session)): rest for symbol, session, *rest in rows(home, query)}


def naive(home):
    """The ewma of each symbol and day with its own session's events left out, and the factor of those."""
    sessions, stirred = by_day(home, "select symbol, session, rv, n_bins from bin_sessions"), reacting(EVENTS)
    level = {key: math.log(rv / n) for key, (rv, n) in sessions.items()}
    seen, ewma, own = defaultdict(list), {}, {}

    def known(symbol, day, by):
        return [(key, is_own) for key, is_own, since in stirred[symbol, day] if since <= by]

    def learned(kind, is_timed, lag):
        prior = math.log(PRIORS.get((kind, is_timed), (1, 1))[lag])
        pairs = [(prior, 10), *((np.mean(each), 2 / (1 + 1 / len(each))) for each in seen[kind, is_timed, lag])]
        return sum(reaction * weight for reaction, weight in pairs) / sum(weight for _, weight in pairs)

    def factor(symbol, day, by):
        return math.exp(max((learned(*key) for key, _ in known(symbol, day, by)), key=abs, default=0))

    for day in range(5, PRICED + 1):
        past, today = range(max(day - 22, 0), day), defaultdict(list)
        for symbol in SYMBOLS:
            total = sum(0.9 ** (day - t) * sessions[symbol, t][0] / factor(symbol, t, day - 1) for t in past)
            ewma[symbol, day] = 39 * total / sum(0.9 ** (day - t) * sessions[symbol, t][1] for t in past)
            own[symbol, day] = factor(symbol, day, day - 1)
            ordinary, held = [t for t in past if not known(symbol, t, t)], known(symbol, day, day)
            if day < PRICED and len(ordinary) >= 5:
                usual = np.average([level[symbol, t] for t in ordinary], weights=[0.9 ** (day - t) for t in ordinary])
                for key in [key for key, is_own in held if is_own] or [key for key, _ in held]:
                    today[key].append(level[symbol, day] - usual)
        for key, reactions in today.items():
            seen[key].append(reactions)
    return ewma, own


def components(home):
    return {key: variance for key, (variance,) in by_day(home, "from daily_components").items()}


def test_the_components_are_those_of_a_plain_version(built):
    ewma, own = naive(built)
    assert components(built) == pytest.approx({key: ewma[key] * own[key] for key in ewma}, rel=1e-9)


def test_a_simulated_effect_is_learned_and_lowers_the_loss(built, plain):
    last = "select arg_max(factor, origin) from intraday_event_factors where kind = 'trial' group by lag order by lag"
    ((first,), (second,)) = rows(built, last)
    # Some 55 sessions of reactions stand against a prior of 1 that counts as ten.
    assert first == pytest.approx(4 ** (55 / 65), rel=0.15)
    assert second == pytest.approx(1, rel=0.15)
    loss = "select avg(lik) from intraday_scores where model = 'nstoch'"
    assert value(built, loss) < value(plain, loss) - 0.05


def test_no_component_sees_later_prices_or_events_that_were_not_known(built, home, bars):
    """On the eve of day 48, an event of that day is not known, and another lies in the future."""
    build(home, bars.loc[bars.index < 48], [each for each in EVENTS if each[2] <= 48 and (each[4] or 0) < 48])
    assert value(home, "select max(session) from daily_components") == DATES[48]
    assert_same(built, home, f"from daily_components where session <= '{DATES[48]}'")
    opening = f"select * exclude (ret) from intraday_forecasts where session = '{DATES[48]}' and bin = 1"
    assert_same(built, home, opening, rtol=1e-6)


@pytest.mark.slow
def test_updates_and_corrected_events_give_the_numbers_of_a_fresh_build(built, home, bars):
    wrong = [("S0007", "trial", 69, "before_open", None), (None, "fomc", 75, "during_hours", None)]
    moved, late = ("S0005", "earnings", 62, None, None), [each for each in EVENTS if each[2] >= 65]
    build(home, bars.loc[bars.index < 70], [*(each for each in EVENTS if each not in late), *wrong, moved])
    volhouse.events(table(late), home)
    volhouse.events(table(wrong[:1]), home, drop=True)
    is_early = bars["ts"] < bars.loc[71, "ts"].unique()[7]
    for part in (bars.loc[70], bars[is_early].loc[71], bars[~is_early]):
        volhouse.live(part.reset_index(drop=True), home)
    volhouse.events(table(wrong[1:]), home, drop=True)
    with writing(Home.at(home)) as store:  # a mark can lie after the last session
        staleness.changed(store, "events", {"S0000": DATES[75]})
    volhouse.live(home=home)
    for name in RESULTS:
        assert_same(built, home, f"from {name}", rtol=1e-6)


@pytest.mark.parametrize("way", ["setting", "removal"])
def test_without_events_the_numbers_are_as_if_none_had_been_loaded(built, plain, home, way):
    shutil.copytree(built, home, symlinks=True)
    if way == "setting":
        configure(home, SHORT + "intraday_events = false")
    else:
        volhouse.events(table(EVENTS), home, drop=True)
    volhouse.live(home=home)
    assert_same(plain, home, "from daily_components", rtol=1e-13)
    assert_same(plain, home, "from nowcasts", rtol=1e-6)
    assert rows(home, "from intraday_event_factors") == []


@pytest.mark.slow
def test_a_daily_model_gives_up_its_event_variance_for_the_factor_of_the_trading_hours(built, home):
    shutil.copytree(built, home, symlinks=True)
    configure(home, SHORT + 'intraday_daily = "riskmetrics"\ngrid_minutes = 10\nhorizons = [1]\nrisk_horizons = [1]')
    update(home, ["riskmetrics", "intraday"])
    given = by_day(home, "select symbol, target_session, variance from forecasts where horizon = 1")
    _, own = naive(home)
    expected = {key: variance * own.get(key, 1) for key, (variance,) in given.items()}
    assert own["S0006", 72] > 2
    assert components(home) == pytest.approx(expected, rel=1e-9)

    with writing(Home.at(home)) as store:  # as a model that knows of events would store it
        store.con.execute("update forecasts set variance = variance + 50, event_variance = 50 where symbol = 'S0006'")
        staleness.changed(store, "forecasts", {"S0006": DATES[0]})
    volhouse.live(home=home)
    assert value(home, "select max(event_variance) from forecasts") == 50
    assert components(home) == pytest.approx(expected, rel=1e-9)


def test_a_column_of_a_daily_table_is_taken_as_it_is(built, home):
    shutil.copytree(built, home, symlinks=True)
    configure(home, SHORT + 'intraday_daily = "mine"')
    own = pd.DataFrame([(symbol, date, 2.0) for symbol in SYMBOLS for date in DATES[:PRICED]])
    volhouse.ingest(own.set_axis(["symbol", "date", "mine"], axis=1), home)
    volhouse.live(home=home)
    assert set(components(home).values()) == {2.0}


def test_a_market_that_is_left_keeps_no_factors(built, home):
    shutil.copytree(built, home, symlinks=True)
    volhouse.instruments(pd.DataFrame({"symbol": SYMBOLS, "calendar": "XTSE"}), home)
    volhouse.live(home=home)
    for name in ("internal.intraday_event_reactions", "intraday_event_factors"):
        assert rows(home, f"select distinct calendar from {name}") == [("XTSE",)]


def test_a_release_of_unknown_hour_can_move_the_session_after(home):
    made = markets.ten_minute_bars(len(SYMBOLS), markets.sessions(76).head(PRICED)).astype({"symbol": str})
    days = range(6, 72, 5)
    is_after = made["ts"].dt.date.isin([DATES[day + 1] for day in days])
    returns = np.log(made["close"] / made["open"]) * np.where(is_after, 2, 1)
    close = 50 * np.exp(returns.groupby(made["symbol"]).cumsum())
    build(
        home, made.assign(open=close / np.exp(returns), close=close), [(None, "vote", day, None, None) for day in days]
    )
    ((first,), (second,)) = rows(
        home, "select arg_max(factor, origin) from intraday_event_factors group by lag order by lag"
    )
    weight = 13 * 2 * 16 / 17  # of 13 finished sessions with 16 symbols, against the prior's ten
    assert first == pytest.approx(1, rel=0.15)
    assert second == pytest.approx(4 ** (weight / (weight + 10)), rel=0.15)


def test_an_event_that_became_known_late_changes_nothing_before(built, home):
    shutil.copytree(built, home, symlinks=True)
    sudden = table([each for each in EVENTS if each[:3] == ("S0003", "earnings", 48)])
    volhouse.events(sudden, home, drop=True)
    volhouse.live(home=home)
    before, after = components(built), components(home)
    changed = [key for key in before if after[key] != pytest.approx(before[key], rel=1e-12)]
    assert ("S0003", 49) in changed
    assert min(day for _, day in changed) == 49
    volhouse.events(sudden, home)
    volhouse.live(home=home)
    for name in RESULTS:
        assert_same(built, home, f"from {name}", rtol=1e-6)


@pytest.mark.slow
def test_the_overnight_gap_that_house_expects_stays_out_of_the_trading_hours(built, home):
    shutil.copytree(built, home, symlinks=True)
    configure(home, SHORT + 'intraday_daily = "house"\ngrid_minutes = 10\nhorizons = [1]\nrisk_horizons = [1]')
    update(home, ["house", "intraday"])
    columns = "symbol, target_session, variance, coalesce(event_variance, 0)"
    given, (_, own) = by_day(home, f"select {columns} from forecasts where horizon = 1"), naive(home)
    assert given["S0006", 72][1] > 0
    expected = {key: (whole - events) * own.get(key, 1) for key, (whole, events) in given.items()}
    assert components(home) == pytest.approx(expected, rel=1e-9)
