"""Yahoo Finance, through yfinance. Its prices are adjusted for splits, and `adj_close` for dividends too."""

import datetime as dt
import json
import logging
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import pandas as pd

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest.sources import clock
from volhouse.warehouse.ingest.sources.contract import Download, Source
from volhouse.warehouse.ingest.sources.retries import Temporary

PRICES = {"Open": "open", "High": "high", "Low": "low", "Close": "close", "Volume": "volume"}
ACTIONS = {"Stock Splits": "split", "Dividends": "dividend"}
# By a bar's seconds: Yahoo's name for it, the days that it goes back, and the days of one request.
INTERVALS = {60: ("1m", 28, 6), 120: ("2m", 58, 60), 300: ("5m", 58, 60), 900: ("15m", 58, 60), 3600: ("1h", 728, 730)}
DELAY = pd.Timedelta(minutes=30)  # the most by which its quotes lag
MOST_REPORTS = 100  # that its calendar gives at once
TWICE_LISTED = 20  # days
BY_KIND = {"CRYPTOCURRENCY": "24/7", "CURRENCY": "FX", "FUTURE": None}
BY_ZONE = {
    "America/New_York": "XNYS", "America/Chicago": "XNYS", "America/Toronto": "XTSE", "America/Mexico_City": "XMEX",
    "America/Sao_Paulo": "BVMF", "Europe/London": "XLON", "Europe/Dublin": "XDUB", "Europe/Paris": "XPAR",
    "Europe/Amsterdam": "XAMS", "Europe/Brussels": "XBRU", "Europe/Lisbon": "XLIS", "Europe/Madrid": "XMAD",
    "Europe/Rome": "XMIL", "Europe/Berlin": "XETR", "Europe/Zurich": "XSWX", "Europe/Vienna": "XWBO",
    "Europe/Stockholm": "XSTO", "Europe/Oslo": "XOSL", "Europe/Copenhagen": "XCSE", "Europe/Helsinki": "XHEL",
    "Europe/Warsaw": "XWAR", "Europe/Istanbul": "XIST", "Africa/Johannesburg": "XJSE", "Asia/Kolkata": "XBOM",
    "Asia/Singapore": "XSES", "Asia/Hong_Kong": "XHKG", "Asia/Shanghai": "XSHG", "Asia/Taipei": "XTAI",
    "Asia/Seoul": "XKRX", "Asia/Tokyo": "XTKS", "Australia/Sydney": "XASX", "Pacific/Auckland": "XNZE",
}  # fmt: skip

logging.getLogger("yfinance").addHandler(logging.NullHandler())  # its failures come as exceptions too


class Yahoo(Source):
    name = "yahoo"

    def __init__(self) -> None:
        self._about: dict[str, Mapping[str, Any]] = {}  # what came with each symbol's daily prices

    def daily(self, symbol: str, since: dt.date | None) -> Download:
        given, about = _history(symbol, start=since) if since else _history(symbol, period="max")
        self._about[symbol] = about
        prices = given[[*PRICES, "Adj Close"]].rename(columns=PRICES | {"Adj Close": "adj_close"})
        actions = given[list(ACTIONS)].rename(columns=ACTIONS)
        table = prices[prices["close"].notna()].join(actions.where(actions != 0), how="outer").dropna(how="all")
        table = table.assign(date=pd.DatetimeIndex(table.index).date)
        return Download(table[table["date"] < _first_unfinished(about)], _calendar(about))

    def bars(self, symbol: str, since: dt.date | None, seconds: int) -> Download:
        if seconds not in INTERVALS:
            raise VolhouseError(f"Yahoo has bars of {', '.join(each[0] for each in INTERVALS.values())}.")
        interval, reach, step = INTERVALS[seconds]
        today = clock.now().date()
        oldest = today - dt.timedelta(reach)
        parts, start = [], max(since or oldest, oldest)
        while start <= today + dt.timedelta(1):
            with suppress(Missing):  # the market may have been closed throughout
                parts.append(_history(symbol, interval=interval, start=start, end=start + dt.timedelta(step)))
            start += dt.timedelta(step)
        if not parts:
            return Download(pd.DataFrame())
        table, about = _as_traded(pd.concat(part for part, _ in parts)), parts[-1][1]
        table = table[pd.DatetimeIndex(table.index).date < _first_unfinished(about)].dropna(subset="close")
        short = [f"Yahoo keeps these bars only from {oldest}, so those from {since} until then are missing."]
        warnings = tuple(short if since and since < oldest else ())
        return Download(table.assign(ts=table.index), _calendar(about), warnings)

    def earnings(self, symbol: str) -> pd.DataFrame | None:
        about = self._about.get(symbol) or _history(symbol, period="max")[1]
        if about["instrumentType"] != "EQUITY":
            return None
        with _asking() as yfinance:
            given = yfinance.Ticker(symbol).get_earnings_dates(limit=MOST_REPORTS)
        if given is None or given.empty:
            raise VolhouseError("Yahoo's calendar gave none")
        zone, reports = about["exchangeTimezoneName"], dict[dt.date, dt.time | None]()
        # Yahoo lists some reports twice, days apart. The row that has the result is the one that took place.
        for _, moment in sorted(zip(given["Reported EPS"].isna(), given.index, strict=True)):
            date, time = _report_time(moment, zone)
            if all(abs(date - other).days > TWICE_LISTED for other in reports):
                reports[date] = time
        return pd.DataFrame({"date": list(reports), "time": list(reports.values()), "timezone": zone})


class Missing(VolhouseError):
    """Yahoo has no such symbol, or no prices of it for these dates."""


@contextmanager
def _asking() -> Iterator[Any]:
    """yfinance, made to raise its errors."""
    try:
        import yfinance
    except ImportError:
        raise VolhouseError("Yahoo needs yfinance: pip install '.[yahoo]' in volhouse's folder.") from None

    debug = yfinance.config.debug
    yfinance.data.YfData().cache_get.cache_clear()  # it would repeat a failed reply to each further attempt
    hid, debug.hide_exceptions = debug.hide_exceptions, False
    try:
        yield yfinance
    except (yfinance.exceptions.YFException, OSError, json.JSONDecodeError) as error:
        raise Temporary(f"Yahoo gave no usable answer ({error})") from error
    finally:
        debug.hide_exceptions = hid


def _history(symbol: str, **span: object) -> tuple[pd.DataFrame, Mapping[str, Any]]:
    """The rows, and what Yahoo says of the symbol."""
    with _asking() as yfinance:
        if re.search(r"[\s/?#%]", symbol):  # yfinance puts it into the address as it is
            raise VolhouseError("this is no Yahoo symbol. They are written like BRK-B, ^GSPC, SAP.DE or EURUSD=X.")
        try:
            ticker = yfinance.Ticker(symbol)
            return ticker.history(auto_adjust=False, timeout=30, **span), ticker.get_history_metadata()
        except yfinance.exceptions.YFTickerMissingError as error:
            # yfinance words a server's error as it does an unknown symbol. Asking for one day tells them apart.
            if _is_passing(yfinance.data.YfData(), symbol, error):
                raise Temporary(f"Yahoo had an error ({error.rationale})") from error
            raise Missing(f"Yahoo has no prices for it ({error.rationale}). Check the symbol and the dates.") from error


def _report_time(moment: pd.Timestamp, zone: str) -> tuple[dt.date, dt.time | None]:
    """The date at the exchange, and the hour if it shows which session reacts.

    Midnight stands for an unknown hour. Yahoo drops the minutes, so a late trading hour may mean after the close.
    """
    for midnight in (moment.tz_convert("UTC"), moment):
        if midnight.hour == 0:
            return midnight.date(), None
    local = moment.tz_convert(zone)
    evening = 16 if zone == "America/New_York" else 18
    return local.date(), None if 10 <= local.hour < evening else local.time()


def _as_traded(bars: pd.DataFrame) -> pd.DataFrame:
    """Undo Yahoo's adjustment for splits. Otherwise a later download would meet the stored bars with a jump, on a day
    that has no split to explain it."""
    days = pd.DatetimeIndex(bars.index).date
    table = bars[list(PRICES)].rename(columns=PRICES).astype(float)
    for day, ratio in zip(days, bars["Stock Splits"], strict=True):
        if ratio > 0:
            table.loc[days < day] *= [ratio, ratio, ratio, ratio, 1 / ratio]
    return table


def _is_passing(client: Any, symbol: str, error: Any) -> bool:
    """Whether the server is failing, or has failed and recovered."""
    from yfinance import const, exceptions

    try:
        status = client.get(
            f"{const._BASE_URL_}/v8/finance/chart/{symbol}", {"range": "1d", "interval": "1d"}
        ).status_code
    except (exceptions.YFException, OSError):
        return True
    has_recovered = isinstance(error, exceptions.YFTzMissingError) or "server error" in error.rationale.lower()
    return bool(status >= 500 or status in (401, 403) or (status == 200 and has_recovered))


def _first_unfinished(about: Mapping[str, Any]) -> dt.date:
    """Today at the exchange; or tomorrow, once today's closing price is in."""
    now = clock.now().tz_convert(about["exchangeTimezoneName"])
    close = about.get("currentTradingPeriod", {}).get("regular", {}).get("end")
    if close is None or close.date() != now.date():
        return now.date()
    is_over = now >= close + DELAY or min(now, about.get("regularMarketTime") or now - DELAY) >= close
    return now.date() + dt.timedelta(int(is_over))


def _calendar(about: Mapping[str, Any]) -> str | None:
    return BY_KIND.get(about["instrumentType"], BY_ZONE.get(about["exchangeTimezoneName"]))
