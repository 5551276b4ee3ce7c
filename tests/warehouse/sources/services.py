"""Yahoo and Binance's archive, played by a server on loopback. Its replies have the forms that yfinance parses and
that Binance documents."""

import hashlib
import io
import json
import re
import zipfile
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qsl, unquote, urlsplit

import exchange_calendars
import numpy as np
import pandas as pd

CRUMB = "abc123"
UNKNOWN = {"code": "Not Found", "description": "No data found, symbol may be delisted"}


def prices(times, seed=0):
    rng = np.random.default_rng(seed)
    opens, closes = (100 * np.exp(rng.normal(0, 0.005, 2 * len(times)).cumsum())).reshape(-1, 2).T
    high, low = np.maximum(opens, closes) * 1.002, np.minimum(opens, closes) / 1.002
    volume = rng.integers(1000, 2000, len(times))
    return pd.DataFrame({"open": opens, "high": high, "low": low, "close": closes, "volume": volume}, index=times)


@dataclass
class Listing:
    """A symbol at Yahoo. Its prices are free of actions, and each reply adjusts them as Yahoo would on that day."""

    calendar: str = "XNYS"
    kind: str = "EQUITY"
    splits: dict = field(default_factory=dict)
    dividends: dict = field(default_factory=dict)  # as a share of the previous close
    delay: str = "0min"
    # As Yahoo's calendar writes them, the latest first: the date, and the reported earnings a share.
    reports: tuple = (("January 30, 2025 at 4 PM EST", "-"), ("October 31, 2024 at 4 PM EDT", "1.64"))

    def __post_init__(self):
        calendar = exchange_calendars.get_calendar(self.calendar, start="2024-09-03", end="2025-03-31")
        self.zone, self.hours = str(calendar.tz), calendar.schedule
        self.days = prices(pd.DatetimeIndex(self.hours["open"]))

    def bars(self, length):
        """They run from each day's open to its close."""
        parts = []
        for (start, day), end in zip(self.days.iterrows(), self.hours["close"], strict=True):
            if start >= pd.Timestamp("2024-11-01", tz="UTC"):
                times = pd.date_range(start, end, freq=length, inclusive="left")
                path = np.geomspace(day["open"], day["close"], len(times) + 1)
                path[1:-1:2] *= 1.001
                ends = {"open": path[:-1], "close": path[1:], "volume": 10}
                ends |= {"high": np.maximum(path[:-1], path[1:]), "low": np.minimum(path[:-1], path[1:])}
                parts.append(pd.DataFrame(ends, times))
        return pd.concat(parts)

    def earnings_page(self):
        head = ("Symbol", "Company", "Earnings Date", "EPS Estimate", "Reported EPS", "Surprise (%)")
        lines = ["".join(f"<th>{name}</th>" for name in head)]
        lines += [
            "".join(f"<td>{cell}</td>" for cell in ("X", "X Inc.", on, 1.6, eps, "-")) for on, eps in self.reports
        ]
        table = "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"
        return f"<html><body>{table if self.reports else 'No results'}</body></html>"

    def chart(self, asked, now):
        is_daily = asked["interval"] == "1d"
        rows = (self.days if is_daily else self.bars(asked["interval"].replace("m", "min")))[:now].copy()
        period = self.hours[self.hours["open"] <= now].iloc[-1]
        latest = min(now - pd.Timedelta(self.delay), period["close"])
        if is_daily and latest < period["close"]:
            rows.loc[rows.index[-1], ["high", "low", "close"]] = rows["open"].iloc[-1]
        values, events = ["open", "high", "low", "close"], {"splits": {}, "dividends": {}}
        for date, ratio in self.splits.items():
            if (at := self.hours["open"][date]) <= now:
                events["splits"][date] = {"date": int(at.timestamp()), "numerator": ratio, "denominator": 1}
                rows[values] /= ratio
        for date, share in self.dividends.items():
            if (at := self.hours["open"][date]) <= now:
                amount = share * rows["close"][rows.index < at].iloc[-1]
                events["dividends"][date] = {"date": int(at.timestamp()), "amount": amount}
                rows["adjclose"] = rows.get("adjclose", rows["close"]) * (1 - share)
                rows.loc[at:, values] *= 1 - share
        seconds = rows.index.as_unit("s").astype(int)
        rows = rows[(seconds >= int(asked.get("period1", seconds[-1]))) & (seconds < int(asked.get("period2", 2**40)))]
        hours = {"start": int(period["open"].timestamp()), "end": int(period["close"].timestamp())}
        meta = {
            "currency": "USD",
            "instrumentType": self.kind,
            "exchangeTimezoneName": self.zone,
            "regularMarketTime": int(latest.timestamp()),
            "currentTradingPeriod": {"regular": {**hours, "timezone": "", "gmtoffset": 0}},
            "validRanges": ["1d", "max"],
        }
        if rows.empty:
            return {"meta": meta, "indicators": {"quote": [{}]}}
        columns = json.loads(rows.reset_index(drop=True).T.to_json(orient="split", double_precision=15))
        quote = dict(zip(columns["index"], columns["data"], strict=True))
        adjusted = {"adjclose": [{"adjclose": quote.pop("adjclose", quote["close"])}]} if is_daily else {}
        stamps = rows.index.as_unit("s").astype(int).tolist()
        return {"meta": meta, "timestamp": stamps, "events": events, "indicators": {"quote": [quote], **adjusted}}


class Services:
    def __init__(self):
        self.now = pd.Timestamp("2025-01-15 22:00", tz="UTC")
        self.listings = {"SPY": Listing(kind="ETF"), "AAPL": Listing()}
        self.pair = {"1d": prices(pd.date_range("2024-11-20", "2025-03-01", tz="UTC"))}
        self.pair["5m"] = prices(pd.date_range("2024-12-25", "2025-01-20", freq="5min", tz="UTC"))
        self.requests = []  # the path and the parameters of each
        self.faults = []  # a pattern of addresses, and the status and body that the next such request gets
        self.on_request = lambda: None

    def at(self, time):
        self.now = pd.Timestamp(time, tz="UTC")

    def fail(self, pattern, status, body="", times=1):
        self.faults += [(pattern, status, body)] * times

    def answer(self, address, cookie):
        path, asked = unquote(urlsplit(address).path), dict(parse_qsl(urlsplit(address).query))
        self.requests.append((path, asked))
        self.on_request()
        for fault in self.faults:
            if re.search(fault[0], address):
                self.faults.remove(fault)
                return fault[1:]
        if path.startswith("/data/spot/"):
            return self.archive(path)
        if path.endswith("/getcrumb"):
            return (200, CRUMB) if "A3=" in cookie else (401, "<html>Invalid cookie</html>")
        if path.endswith("/v7/finance/quote"):
            return 200, json.dumps({"quoteResponse": {"result": [], "error": None}})
        if path.endswith("/calendar/earnings"):
            return 200, self.listings[asked["symbol"]].earnings_page()
        if "/v8/finance/chart/" in path:
            return self.chart(path.rpartition("/")[2], asked)
        return 404, ""

    def chart(self, symbol, asked):
        def refusal(status, error):
            return status, json.dumps({"chart": {"result": None, "error": error}})

        if symbol not in self.listings:
            return refusal(404, UNKNOWN)
        if asked["interval"] != "1d":
            first, last = int(asked["period1"]), int(asked["period2"])
            reach, longest = (30, 7) if asked["interval"] == "1m" else (60, 61)
            if first < self.now.timestamp() - reach * 86400 or last - first > longest * 86400:
                return refusal(422, {"code": "Unprocessable Entity", "description": "The range is not available."})
        return 200, json.dumps({"chart": {"result": [self.listings[symbol].chart(asked, self.now)], "error": None}})

    def archive(self, path):
        found = re.fullmatch(r"/data/spot/(\w+)/klines/BTCUSDT/(\w+)/(BTCUSDT-\2-([\d-]+)).zip(.CHECKSUM)?", path)
        if not found:
            return 404, ""
        folder, interval, name, period, is_checksum = found.groups()
        wait = pd.Timedelta(days=5) if folder == "monthly" else pd.Timedelta(hours=3)
        rows = self.pair[interval].loc[period:period]
        if rows.empty or pd.Period(period).end_time.tz_localize("UTC") + wait > self.now:
            return 404, ""
        stamps = rows.index.as_unit("us" if period >= "2025" else "ms").astype(int).rename("open_time")
        rows = rows.set_axis(stamps).assign(close_time=stamps + 1, a=0, b=0, c=0, d=0, ignore=0)
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as file:
            file.writestr(zipfile.ZipInfo(f"{name}.csv"), rows.to_csv(header=period == "2024-11"))
        return 200, f"{hashlib.sha256(packed.getvalue()).hexdigest()}  {name}.zip" if is_checksum else packed.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        status, body = self.server.services.answer(self.path, self.headers.get("Cookie", ""))
        if status is None:  # the connection drops
            return
        self.send_response(status)
        if self.path.startswith("/fc.yahoo.com"):
            self.send_header("Set-Cookie", "A3=token; Path=/")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body.encode() if isinstance(body, str) else body)

    def log_message(self, *_):
        pass
