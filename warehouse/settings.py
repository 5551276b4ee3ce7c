"""`volhouse.toml`: every setting, its default and its meaning."""

import datetime as dt
import difflib
import hashlib
import json
import os
import re
import textwrap
import tomllib
from importlib.metadata import version
from pathlib import Path
from statistics import NormalDist
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, SecretStr, ValidationError, model_validator

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest.readers.vendors import Vendor

Target = Literal[
    "rv", "rv_total", "rv_scaled", "rv_day_night", "rv_night", "rv_morning", "rv_subsampled", "rv_continuous",
    "rs_neg", "rs_pos", "bv", "medrv", "minrv", "parkinson", "garman_klass", "rk", "tsrv", "rv_range",
    "squared_return",
]  # fmt: skip
Weekday = Literal["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone; use a name such as America/New_York") from None
    return name


def _whole_minute(time: dt.time) -> dt.time:
    if time.second or time.microsecond or time.tzinfo:
        raise ValueError("give hours and minutes only, such as '09:30'")
    return time


MOST = 10**9  # of a count that SQL holds as an integer
LONGEST = 10**12  # sessions in a window, or between refits
Zone = Annotated[str, AfterValidator(_known_zone)]
Clock = Annotated[dt.time, AfterValidator(_whole_minute)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Hours(_Section):
    """Local trading hours. An open at or after the close lies on the day before the session's date."""

    open: Clock
    close: Clock
    pause: tuple[Clock, Clock] | None = None
    since: dt.date = dt.date.min

    @model_validator(mode="after")
    def _pause_lies_inside(self) -> Self:
        if self.pause:
            start, end, close = (self.minutes_after_open(time) for time in (*self.pause, self.close))
            if not start < end < close:
                raise ValueError("the pause must begin and end between the open and the close")
        return self

    def minutes_after_open(self, time: dt.time) -> int:
        """From 1 to 1440: the open's own time is read as a whole day later."""
        return ((time.hour - self.open.hour) * 60 + time.minute - self.open.minute - 1) % 1440 + 1


class CalendarSettings(_Section):
    """A calendar of the user's own, or changes to a known one."""

    base: str | None = None
    timezone: Zone | None = None
    hours: tuple[Hours, ...] = ()
    weekdays: tuple[Weekday, ...] | None = Field(None, min_length=1)
    closed: tuple[dt.date, ...] = ()
    early_closes: dict[dt.date, Clock] = {}


class _Cleaning(_Section):
    prices: Literal["trades", "quotes"] = Field(
        default="trades", description="What gives a session's prices where it has both: trades, or mid quotes."
    )
    min_price: float = Field(default=0, ge=0, description="Cleaning: prices must be above this.")
    venue: str | None = Field(
        default=None,
        description="Cleaning: use only this venue's ticks. A `venue` column in `volhouse instruments` sets it for "
        "single symbols. By default all are used.",
        examples=["N"],
    )
    drop_corrected: bool = Field(default=True, description="Cleaning: leave out trades with a correction indicator.")
    sale_conditions: tuple[str, ...] = Field(
        default=("", "@", "E", "@E", "F", "FI", "@F", "@FI", "I", "@I"),
        description="Cleaning: the sale conditions of regular trades, without blanks. [] keeps every trade.",
    )
    drop_crossed: bool = Field(default=True, description="Cleaning: leave out quotes whose ask is not above the bid.")
    max_spread_multiple: float = Field(
        default=50, ge=0, description="Cleaning: the widest spread, in the session's median spreads. 0 keeps all."
    )
    tied_prices: Literal["median", "mean"] = Field(
        default="median", description="Cleaning: the price of ticks that share a stamp: median or mean."
    )
    quote_band: float = Field(
        default=1, ge=0, description="Cleaning: how many spreads outside the quotes a trade may lie. 0 keeps all."
    )
    outlier_deviations: float = Field(
        default=10,
        ge=0,
        description="Cleaning: how many mean absolute deviations from its neighbours' median a price may lie. "
        "0 keeps all.",
    )
    outlier_neighbours: int = Field(default=25, ge=2, le=1000, description="Cleaning: those neighbours on each side.")
    bar_outlier_percent: float = Field(
        default=10, gt=0, description="Cleaning: a vendor's bar is an outlier only if it is also this far off."
    )
    max_wick: float = Field(
        default=4,
        ge=0,
        description="Cleaning: by how many usual ranges a daily high or low may pass the day's move. 0 keeps all.",
    )


class _Measures(_Section):
    interpolate: bool = Field(
        default=False, description="Take each grid price on the line between the prices around it, not the last before."
    )
    night_minutes: int = Field(default=30, ge=1, le=1440, description="The length of the returns of rv_night.")
    morning_until: Clock = Field(
        default=dt.time(11), description="The local time at which rv_morning ends.", examples=["11:00"]
    )
    jump_level: float = Field(default=0.001, gt=0, le=0.5, description="The size of the test that gives rv_jump.")
    kernel_bandwidth: int | None = Field(
        default=None, ge=1, le=MOST, description="The lags of the realized kernel. By default, by rule.", examples=[20]
    )
    two_scale_ticks: int | None = Field(
        default=None,
        ge=2,
        le=MOST,
        description="The slow scale of tsrv. By default, five minutes of ticks.",
        examples=[300],
    )

    @property
    def jump_critical(self) -> float:
        return -NormalDist().inv_cdf(self.jump_level)


class IntradaySettings(_Section):
    intraday_minutes: int = Field(default=10, ge=1, le=240, description="The length of the intraday models' bins.")
    intraday_window: int = Field(
        default=44, ge=15, le=MOST, description="The sessions that the intraday models are fitted on."
    )
    intraday_refit_every: int = Field(default=22, ge=1, le=MOST, description="Sessions between their refits.")
    intraday_daily: str = Field(
        default="ewma",
        description="Their daily component: ewma, a daily model's name, or a column of a daily table.",
    )
    intraday_decay: float = Field(default=0.9, gt=0, le=1, description="What that ewma keeps of a weight each session.")
    intraday_events: bool = Field(default=True, description="Let their daily component allow for events.")
    intraday_garch: Literal["garch", "gjr"] = Field(
        default="garch", description="Their intraday component: garch or gjr."
    )
    prewhiten: bool = Field(default=False, description="Fit that to the residuals of each symbol's ARMA(1,1).")
    liquidity_by: Literal["auto", "trades", "turnover", "zero_returns", "market_cap", "exchange"] = Field(
        default="auto",
        description="What makes liquidity groups: trades, turnover, zero_returns, market_cap, exchange, or auto.",
    )
    smallest_group: int = Field(default=5, ge=1, le=MOST, description="The fewest symbols that are fitted as a group.")


class RiskSettings(_Section):
    risk_models: tuple[str, ...] = Field(
        default=("house", "riskmetrics"), description="The models that get prediction intervals and value at risk."
    )
    interval_levels: tuple[Annotated[float, Field(ge=0.1, le=0.99)], ...] = Field(
        default=(0.9,), min_length=1, description="The coverage of the prediction intervals."
    )
    risk_levels: tuple[Annotated[float, Field(ge=0.005, le=0.25)], ...] = Field(
        default=(0.01, 0.025, 0.05), min_length=1, description="The chances of a loss beyond the value at risk."
    )
    risk_horizons: tuple[int, ...] = Field(
        default=(1, 10), description="Those of the horizons that get a value at risk. It needs the horizon 1 too."
    )


class _Running(_Section):
    """A change of these alone makes no result stale."""

    threads: int | None = Field(
        default=None,
        ge=1,
        le=1024,
        description="Threads for SQL and for fits. By default, one for each core.",
        examples=[4],
    )
    memory_limit: str | None = Field(
        default=None,
        pattern=r"^\d{1,6}(\.\d+)? ?[MGT]i?B$",
        description="What DuckDB may hold before it spills to disk. By default 700 MB for each thread.",
        examples=["4GB"],
    )
    currency: str = Field(
        default="USD",
        pattern="^[A-Z]{3}$",
        description="The currency of a book that is given none. A stored book keeps the one that it was loaded with.",
    )
    keep_snapshots: int = Field(default=3, ge=1, description="How many published snapshots stay on disk.")
    grace_hours: float = Field(
        default=24, ge=0, description="How long a reader may stay on an old snapshot and still query its bulk files."
    )
    settle_above_mb: Annotated[int, Field(ge=0, le=10**9)] | Literal["never"] | None = Field(
        default=None,
        description="Once the database is this large, old daily rows move to Parquet files, which no publish copies. "
        'By default 250. With "never", as in a home made by volhouse 0.1, they all stay in the database.',
        examples=[250],
    )
    after_close_minutes: int = Field(
        default=15, ge=0, le=720, description="How long after a calendar's close `volhouse ui` starts a run."
    )
    fetch: bool = Field(
        default=False,
        description="Begin each run after a close by fetching the symbols that were fetched before.",
        examples=[True],
    )
    inbox_seconds: float = Field(
        default=10, ge=0, description="A file in inbox/ counts as finished once it has not changed for this long."
    )
    fresh_hours: float = Field(
        default=12, ge=0, le=MOST, description="A symbol is late if its forecast is not made this long after its close."
    )
    export: SecretStr | None = Field(
        default=None,
        description="Follow each run with an export to this database or folder. Keep a password in ~/.pgpass.",
        examples=["postgresql://user@host/database"],
    )
    export_tables: tuple[str, ...] | None = Field(
        default=None, description="What that copies. By default, the result tables.", examples=[["latest_forecasts"]]
    )
    export_schema: str | None = Field(
        default=None, description="Its schema in PostgreSQL. By default, the connection's.", examples=["volhouse"]
    )
    plugins: tuple[Path, ...] = Field(
        default=(),
        description="Python files, run at each run, that register models or sources of your own.",
        examples=[["mine.py"]],
    )
    vendors: dict[str, Vendor] = {}


class Settings(_Running, _Cleaning, _Measures, RiskSettings, IntradaySettings):
    calendar: str = Field(default="XNYS", description="The calendar of a new symbol that is given none.")
    grid_minutes: int = Field(
        default=5, ge=1, le=240, description="The length of the bins from which realized measures are computed."
    )
    target: Target = Field(
        default="rv_total",
        description="The measure that daily models forecast: a variance column of `realized`. "
        "Daily prices that cannot give it take rv_range, or with closes alone squared_return. "
        "A `target` column in `volhouse instruments` sets it for single symbols.",
    )
    reference: str | None = Field(
        default=None,
        min_length=1,
        description="A stored index or implied volatility whose state informs `house`. "
        "A `reference` column in `volhouse instruments` sets it for single symbols.",
        examples=["VIX"],
    )
    min_coverage: float = Field(
        default=0.75,
        ge=0,
        le=1,
        description="A session whose data spans less than this share of its hours is flagged, "
        "and kept out of fits and scores.",
    )
    outage_minutes: int = Field(
        default=60,
        ge=1,
        le=MOST,
        description="A silence this long, in a session that is otherwise busy, is an outage "
        "and does not count as covered.",
    )
    horizons: tuple[Annotated[int, Field(ge=1, le=252)], ...] = Field(
        default=(1, 5, 10, 22), min_length=1, description="The numbers of sessions ahead that are forecast."
    )
    min_sessions: int = Field(
        default=250,
        ge=2,
        le=MOST,
        description="Forecasts begin once a symbol has this many usable sessions. "
        "`house` begins at 20 unless this is set.",
    )
    window: Annotated[int, Field(ge=2, le=LONGEST)] | Literal["growing"] | None = Field(
        default=None,
        description="The window of a fit grows to this many sessions, and then moves. "
        '"growing" never drops a session. By default it is 1000, unless a model asks for another.',
        examples=[1000],
    )
    refit_every: int | None = Field(
        default=None,
        ge=1,
        le=LONGEST,
        description="Sessions between refits; forecasts are updated daily in between. "
        "By default each model has its own interval.",
        examples=[1],
    )
    resamples: int = Field(
        default=1000, ge=100, le=1_000_000, description="Bootstrap resamples for the tests of which model is best."
    )
    models: dict[str, dict[str, Any]] = {}
    calendars: dict[str, CalendarSettings] = {}

    @model_validator(mode="after")
    def _window_holds_the_first_fit(self) -> Self:
        if isinstance(self.window, int) and self.window < self.min_sessions:
            raise ValueError(f"window ({self.window}) must be at least min_sessions ({self.min_sessions})")
        return self

    def results_json(self) -> str:
        """The settings that can change a result."""
        return self.model_dump_json(exclude={"calendar", *_Running.model_fields})

    def digest(self) -> str:
        """Changes with any setting that can change a result, with a plugin, and with volhouse's release."""
        text = self.results_json() + version("volhouse")
        text += str("min_sessions" in self.model_fields_set)  # which decides when `house` begins
        plugins = b"".join(path.read_bytes() for path in self.plugins if os.access(path, os.R_OK) and path.is_file())
        return hashlib.sha256(text.encode() + plugins).hexdigest()[:16]


_TABLES = """\
# A model's options, and its own window, min_sessions or refit_every.
# [models.gjr]
# dist = "t"
# refit_every = 5

# A variant with a regressor from a daily table.
# [models.garch_vix]
# model = "garch_x"
# regressors.vix = { symbol = "VIX", transform = "implied_variance", same_day = true }

# A vendor of your own, applied to files of this name or by --vendor.
# [vendors.broker]
# file = 'export_(?P<symbol>[A-Z]+)[.]csv'
# columns = "date,time,-,price,size"
# tz = "Europe/Athens"

# Closures to add to a known calendar.
# [calendars.XNYS]
# closed = [2031-01-09]
# early_closes = { 2031-01-10 = "13:00" }

# A calendar of your own. With `base = "XNYS"` it takes that calendar's zone, days and hours where it gives none.
# [calendars.MINE]
# timezone = "Asia/Tokyo"
# weekdays = ["Mon", "Tue", "Wed", "Thu", "Fri"]
# hours = [
#     { open = "09:00", close = "15:00", pause = ["11:30", "12:30"] },
#     { open = "09:00", close = "15:30", pause = ["11:30", "12:30"], since = 2024-11-05 },
# ]
"""


def template() -> str:
    """A settings file that changes nothing and explains every default."""
    parts = ["# Settings of this warehouse. Remove a line's # to change it, then `volhouse run`.\n"]
    special = [*_Running.model_fields, *_Measures.model_fields, *_Cleaning.model_fields, *IntradaySettings.model_fields]
    for name, field in sorted(Settings.model_fields.items(), key=lambda item: item[0] in special):
        if field.description:
            value = field.examples[0] if field.examples else field.default
            meaning = textwrap.fill(field.description, 100, initial_indent="# ", subsequent_indent="# ")
            parts.append(f"{meaning}\n# {name} = {json.dumps(value)}\n")
    return "\n".join([*parts, _TABLES])


def load_settings(path: Path) -> Settings:
    if not path.exists():
        return Settings()
    try:
        settings = Settings.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise VolhouseError(f"{path} is not valid TOML: {error}") from None
    except ValidationError as error:
        raise VolhouseError(f"{path}: " + "; ".join(map(_complaint, error.errors()))) from None
    return settings.model_copy(update={"plugins": tuple(path.parent / each.expanduser() for each in settings.plugins)})


def _complaint(error: Any) -> str:
    where = ".".join(str(part) for part in error["loc"] if not re.match(r"constrained-|literal\[", str(part)))
    if error["type"] == "extra_forbidden":
        near = difflib.get_close_matches(where, Settings.model_fields, 1)
        return f"there is no setting `{where}`" + (f" (did you mean `{near[0]}`?)" if near else "")
    message = str(error["msg"]).removeprefix("Value error, ")
    return f"`{where}`: {message}" if where else message
