"""The manual's examples run, on a home that the README's own commands build."""

import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

import volhouse
from tests.markets import as_bars, build, configure, rows, simulated, walk
from volhouse import models
from volhouse.cli import app
from volhouse.orchestration import pipeline
from volhouse.orchestration.model_settings import configured
from volhouse.orchestration.steps import forecast_arrays, risk
from volhouse.warehouse.build.catalog import INTERNAL, relations
from volhouse.warehouse.build.schema_page import LAYERS, page
from volhouse.warehouse.build.steps import each_symbol
from volhouse.warehouse.ingest import inbox
from volhouse.warehouse.settings import load_settings
from volhouse.warehouse.storage import schema
from volhouse.warehouse.storage.home import Home

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def blocks(language, name="*.md"):
    chosen = (text for path, text in PAGES.items() if path.match(name))
    return [block for text in chosen for block in re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)]


def commands(name="*.md"):
    lines = (part for block in blocks("sh", name) for line in block.splitlines() for part in line.split(" && "))
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("volhouse ")]


def call(arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def first_line(text):
    return text.partition("\n")[0][:50]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The working directory of a user who has followed the README, and then the page on baskets."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("manual"))
        patch.delenv("VOLHOUSE_HOME", raising=False)
        spy = simulated(330, "SPY", jumps_per_session=0.3)
        as_bars(spy[~spy["ts"].between("2024-02-06", "2024-02-07")]).drop(columns="symbol").to_csv(
            "spy_5min.csv", index=False
        )
        for symbol, seed in {"MSFT": 3, "AAPL": 2}.items():
            daily = (
                as_bars(simulated(330, symbol, seed=seed), "1D").drop(columns="symbol").rename(columns={"ts": "date"})
            )
            daily["date"] = daily["date"].dt.date
            daily.to_csv(f"{symbol}.csv", index=False)
        Path("positions.csv").write_text(blocks("csv", "README.md")[0])
        Path("earnings.csv").write_text("symbol,date\nAAPL,2024-05-02\nAAPL,2024-08-01\nAAPL,2024-10-31\n")
        walk("2024-08-19", "2024-08-30 17:00", "5min", "EURUSD").to_parquet("eurusd.parquet")
        for arguments in commands("README.md"):
            if arguments != ["ui"]:  # which never ends; tests/orchestration/test_automation.py starts it
                expiry = [re.sub(r"^\d{4}-\d\d-\d\d$", "2024-11-15", each) for each in arguments]  # within a year
                assert call(expiry), arguments
        volhouse.ingest(simulated(330, "QQQ", seed=1))
        volhouse.ingest(
            daily[-1:].assign(high=lambda last: 1.02 * last["high"]), symbol="AAPL"
        )  # a vendor's correction
        Path("book.csv").write_text(blocks("csv", "risk.md")[0])
        assert [len(call(arguments).splitlines()) for arguments in commands("risk.md")][-1] == 2 + 3
        yield folder


def test_the_schema_page_is_current_and_covers_every_layer():
    assert {relation.layer for relation in relations().values()} == {*LAYERS, INTERNAL}
    assert PAGES[ROOT / "docs" / "schema.md"] == page(), "run `make docs`"


def test_every_link_leads_to_a_file_and_a_heading_and_the_readme_lists_every_page():
    for path, text in PAGES.items():
        for link, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            target = (path.parent / link).resolve() if link else path
            assert target.exists(), (path.name, link)
            headings = re.findall(r"^#+ (.*)", PAGES.get(target, ""), re.M)
            assert anchor in ["", *(re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings)]
    assert [path.name for path in list(PAGES)[1:] if f"(docs/{path.name})" not in PAGES[ROOT / "README.md"]] == []


@pytest.mark.slow
@pytest.mark.parametrize("block", blocks("sql"), ids=first_line)
def test_each_query_gives_an_answer(folder, block):
    with volhouse.connect() as con:
        for statement in con.extract_statements(block):
            has_values = con.execute(statement).df().notna().any()
            assert has_values.all() if block in blocks("sql", "cookbook.md") else has_values.any()


@pytest.mark.slow
def test_queries_in_the_text_and_in_commands_are_valid(folder):
    inline = [each for text in PAGES.values() for each in re.findall(r"`(from \w[^`]*)`", text)]
    given = [arguments[1] for arguments in commands() if arguments[0] == "sql" and "studies." not in arguments[1]]
    assert min(len(inline), len(given)) > 3
    with volhouse.connect() as con:
        for query in (*inline, *given):
            assert con.execute(query).description


def test_every_command_takes_the_flags_that_it_is_shown_with():
    known = typer.main.get_command(app).commands
    for name, *arguments in commands():
        assert known[name].make_context(name, arguments).params


@pytest.mark.slow
def test_the_covariance_goes_to_an_optimizer(folder):
    *steps, last = blocks("python", "risk.md")[0].splitlines()
    exec("\n".join([*steps, f"weights = {last}"]), names := {})
    best = np.linalg.solve(names["matrix"], np.ones(3))
    assert [names["weights"][symbol] for symbol in names["matrix"]] == pytest.approx(best / best.sum(), abs=1e-3)


@pytest.mark.parametrize("block", [each for each in blocks("python") if "pypfopt" not in each], ids=first_line)
def test_each_python_example_runs(block, tmp_path, monkeypatch):
    monkeypatch.setenv("VOLHOUSE_HOME", str(tmp_path))
    given = models.create("house").simulate(models.create("house").example, 830, np.random.default_rng(0))
    names = {"r": given["returns"], "rv": given["realized"], "frame": simulated(5).drop(columns="symbol")}
    *steps, last = block.splitlines()
    try:
        exec("\n".join([*steps, f"answer = {last}"]), names)
    finally:
        for name in filter(models.is_registered, models.model_names()):
            models.unregister(name)
    assert len(names["answer"]) > 0


@pytest.mark.parametrize("block", blocks("toml"), ids=first_line)
def test_each_example_of_settings_is_taken(block, home):
    configure(home, block)
    (home / "mine.py").write_text(blocks("python", "models.md")[-1].rpartition("\n\n")[0])
    if inbox.OPTIONS in block:
        (path := home / "inbox" / inbox.OPTIONS).parent.mkdir()
        path.write_text(block)
        assert inbox._options(Home.at(home), path).calendar == "FX"
        return
    try:
        assert ("median" in configured(load_settings(home / "volhouse.toml"))) == ("plugins" in block)
    finally:
        for name in filter(models.is_registered, models.model_names()):
            models.unregister(name)


def test_the_example_of_a_step_fills_its_table_and_goes_on_from_new_data(home, monkeypatch):
    columns = dict.fromkeys(("symbol", "session", "peak"), "")
    table = "create table peaks (symbol varchar, session date, peak double)"
    peaks = replace(relations()["risk"], name="peaks", columns=columns, statement=table)
    monkeypatch.setitem(relations(), "peaks", peaks)
    monkeypatch.setattr(schema, "digest", lambda: "with one more file")
    names = vars(risk) | {"records": forecast_arrays.records, "each_symbol": each_symbol}
    exec(blocks("py", "code.md")[0], names)
    monkeypatch.setattr(pipeline, "ALWAYS", (names["STEP"],))
    for ticks in (simulated(12)[:1500], simulated(12)):
        build(home, ticks)
    expected = "select session, max(variance) over (order by session) from daily_series where is_usable"
    assert rows(home, "select session, peak from peaks order by 1 offset 1") == rows(home, f"{expected} order by 1")
