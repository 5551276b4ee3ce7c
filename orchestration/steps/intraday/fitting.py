"""The step of the intraday models. It goes on from the stored states where there are any, else from the last refit."""

import datetime as dt
import logging
from bisect import bisect_left
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from volhouse.models.intraday import modes
from volhouse.orchestration.steps.intraday import clock, results
from volhouse.orchestration.steps.intraday.market import Market, Members, uses_events
from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.build.staleness import BEGINNING, Scope
from volhouse.warehouse.build.steps import Rows, Step
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.settings import IntradaySettings, Settings
from volhouse.warehouse.storage.store import Store

log = logging.getLogger(__name__)

BY_MARKET = ("intraday_fits", "intraday_parameters", "intraday_event_reactions", "intraday_event_factors")
MADE = (
    *BY_MARKET, "bin_forecasts", "nowcasts", "daily_components", "diurnal_factors", "industry_groups",
    "liquidity_groups",
)  # fmt: skip


def step(settings: Settings, until_us: int | None = None) -> Step:
    """`until_us` declares the data complete up to then."""
    daily = ("forecasts", "daily_values") * (settings.intraday_daily != "ewma")
    events = ("reacting_sessions", "intraday_event_prior") * settings.intraday_events
    return Step(
        "intraday",
        reads=("bin_rows", "symbol_labels", *daily, *events),
        makes=MADE,
        compute=_compute,
        settings=tuple(IntradaySettings.model_fields),
        grain="market",
        resume=partial(_resume, until_us),
        keeps=("intraday_states", "market_clocks"),
    )


def _resume(until_us: int | None, store: Store, stale: Scope) -> Scope:
    """Each market goes on from the first session that is stale, or that its clock has passed."""
    before = clock.markets(store)
    clock.advance(store, until_us)
    current, calendars = clock.markets(store), dict(store.rows("select symbol, calendar from instruments"))
    moved = "from internal.intraday_states anti join instruments using (symbol, calendar) limit 1"
    if before.keys() - current.keys() or (stale and store.rows(moved)):
        for name in ("intraday_states", *BY_MARKET):
            store.con.execute(f"delete from {relations()[name].qualified}")
        return dict.fromkeys(calendars, BEGINNING)
    scope: dict[str, dt.date] = {}
    for calendar, market in current.items():
        symbols, earlier = [symbol for symbol in calendars if calendars[symbol] == calendar], before.get(calendar)
        since = min(stale.get(symbol, dt.date.max) for symbol in symbols)
        if earlier is None or earlier.first_session != market.first_session:
            since = BEGINNING
        elif earlier.until_us != market.until_us:
            since = min(since, earlier.dates[-1])
        if since < dt.date.max:
            day = bisect_left(market.dates, min(since, market.dates[-1]))
            served = [begin for begin in _begins(market) if begin <= day]
            if served and not results.kept_states(market, day):
                day = served[-1]
            scope |= dict.fromkeys(symbols, market.dates[day] if day else BEGINNING)
    return scope


def _compute(store: Store, scope: Scope) -> list[Rows]:
    """Each part's SQL reads the rows of the part before, so they are stored as they are made."""
    calendars = dict(store.rows("select symbol, calendar from instruments"))
    stale = {calendars[symbol]: since for symbol, since in scope.items()}
    for calendar, market in clock.markets(store).items():
        if calendar in stale:
            _advance(market, bisect_left(market.dates, stale[calendar]))
    return []


def _begins(market: Market) -> range:
    """The first session that each refit serves."""
    settings = market.store.settings
    return range(settings.intraday_window, len(market.dates), settings.intraday_refit_every)


def _advance(market: Market, since: int) -> None:
    begins, count, has_symbols = _begins(market), len(market.dates), False
    filters = results.kept_states(market, since) if since else {}
    results.drop_states(market, since + 1 if since else 0)
    if uses_events(market.store.settings) and market.store.rows("from events limit 1"):
        market.add_components_with_events(range(since, count))
    else:
        market.add_daily_components(range(since, count))
    for begin in (begin for begin in begins if begin + begins.step > since):
        days, window = range(max(begin, since), min(begin + begins.step, count)), range(begin - begins.start, begin)
        log.info("Intraday models of %s from %s", market.calendar, market.dates[days[0]], extra={"transient": True})
        if is_new := not (members := market.members(begin - 1)).symbols:
            market.add_members(window)
            members = market.members(begin - 1)
        if has_symbols := bool(members.symbols):
            _forecast(market, members, days, filters or _refit(market, members, window, is_new))
        filters = {}
    if not has_symbols:
        _explain(market)


def _refit(market: Market, members: Members, window: range, is_new: bool) -> results.Filters:
    settings, panel = market.store.settings, market.panel(members.symbols, window)
    with ThreadPoolExecutor(market.store.threads) as pool:
        house = pool.submit(modes.fit_house, panel, members.profiles.shrunken)
        options = settings.intraday_garch, settings.prewhiten, pool.map
        fitted = modes.fit_modes(panel, members.profiles.own, members.groups, *options) | {modes.HOUSE: house.result()}
    if is_new:  # else it was made again only for its states
        results.add_fits(market, window[-1], fitted)
    return {model: each.end for model, each in fitted.items()}


def _forecast(market: Market, members: Members, days: range, filters: results.Filters) -> None:
    panel = market.panel(members.symbols, days)
    runs = {model: modes.forecast(model, filters[model], panel, members.profiles) for model in modes.MODELS}
    variances = {model: each[0] for model, each in runs.items()}
    results.add_forecasts(market, members.symbols, days, panel, variances)
    for day in range(max(days.start, len(market.dates) - 2), days.stop):
        results.keep_states(market, members.symbols, day, {k: each[1][day - days.start] for k, each in runs.items()})
    if days.stop == len(market.dates):
        results.add_nowcasts(market, members.symbols, panel, variances)


def _explain(market: Market) -> None:
    settings, finished = market.store.settings, len(market.dates) - 1
    source = settings.intraday_daily
    if source != "ewma" and not market.store.rows("from daily_components limit 1"):
        raise VolhouseError(
            f"intraday_daily is {source!r}, but there are no forecasts of such a model at the horizon 1, and no such "
            'column of a daily table, for the sessions with intraday prices. Run or load it, or set it to "ewma".'
        )
    if finished < settings.intraday_window:
        why = f"it has {finished} finished sessions, and intraday_window is {settings.intraday_window}"
    else:
        why = "no symbol had ten sessions with a daily component at the last refit"
    log.warning("There are no intraday forecasts for %s: %s.", market.calendar, why)
