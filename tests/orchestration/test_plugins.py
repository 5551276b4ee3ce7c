import pytest

import volhouse
from tests.markets import PLUGIN, configure, rows, simulated, update, value
from volhouse import models
from volhouse.orchestration.model_settings import choose
from volhouse.warehouse.answers import status_notes
from volhouse.warehouse.settings import load_settings


@pytest.fixture(autouse=True)
def forget():
    yield
    models.unregister("flat")


@pytest.mark.slow
def test_a_users_model_is_scored_with_the_others_refitted_when_edited_and_can_be_dropped(home):
    configure(home, 'plugins = ["mine.py"]\nmin_sessions = 20')
    (home / "mine.py").write_text(PLUGIN.format(level=2.0))
    volhouse.ingest(simulated(60), home)
    assert "flat" in choose(load_settings(home / "volhouse.toml"), None)
    update(home, ["flat", "riskmetrics"])
    made = "select distinct variance from forecasts where model = 'flat' and horizon = 5"
    assert value(home, made) == 10
    ((model, before),) = rows(home, "select model, n from scores where horizon = 1 and model != 'flat'")

    (home / "mine.py").write_text(PLUGIN.format(level=3.0))
    steps = update(home, ["flat", "riskmetrics"])
    assert (value(home, made), steps["model:riskmetrics"].symbols) == (15, 0)

    (home / "mine.py").write_text("# A comment refits nothing.\n" + PLUGIN.format(level=3.0))
    assert update(home, ["flat"])["model:flat"].symbols == 0

    volhouse.run(home, models="none", drop="flat")
    assert not rows(home, f"{made} union all select 1 from fits where model = 'flat'")
    assert value(home, "select n from scores where horizon = 1") > before
    with pytest.raises(volhouse.VolhouseError, match="'flat' has no results"):
        volhouse.run(home, models=model, drop="flat")


def prepared(home, text):
    configure(home, 'plugins = ["mine.py"]\nmin_sessions = 20\n[models.flat]\nrefit_every = 2')
    if text:
        (home / "mine.py").write_text(text)
    volhouse.ingest([simulated(40), simulated(40, "B", seed=1)], home)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "flat cannot run: .*mine.py: No such file"),
        (PLUGIN.format(level=1) + "1 / 0", "flat cannot run: .*mine.py, line 17: ZeroDivisionError"),
        ("import sys\nsys.exit(0)", "flat cannot run: .*mine.py, line 2: SystemExit"),
        (PLUGIN.format(level="typo"), "flat failed on A, B: .*mine.py, line 16: NameError"),
        (PLUGIN.format(level="1 / 0"), "flat failed on A, B: .*ZeroDivisionError"),
        (PLUGIN.format(level="__import__('sys').exit(0)"), "flat failed on A, B: .*SystemExit"),
        (PLUGIN.format(level=1).replace('"realized"', '"rw"'), "flat cannot run: its input 'rw'"),
    ],
    ids=["missing", "at import", "exit at import", "typo", "every fit", "exit", "input"],
)
def test_a_broken_model_fails_alone_and_is_named_with_its_cause(home, text, cause):
    prepared(home, text)
    with pytest.raises(volhouse.VolhouseError, match=cause):
        volhouse.run(home, models="flat,riskmetrics")
    assert rows(home, "select distinct model, count(distinct symbol) from latest_forecasts group by 1") == [
        ("riskmetrics", 2)
    ]


def test_a_model_that_breaks_on_one_symbol_keeps_the_others_and_is_tried_again(home):
    flag = home / "broken"
    prepared(
        home, PLUGIN.format(level=f"typo if sample.seed[0] == 'B' and __import__('os').path.exists('{flag}') else 1")
    )
    flag.touch()
    assert "failed on B: " in update(home, ["flat"])["model:flat"].failure
    assert rows(home, "select distinct symbol from forecasts") == [("A",)]
    with volhouse.connect(home) as con:
        assert "NameError" in status_notes.problems(con, ["B"])[1]
    flag.unlink()
    assert update(home, ["flat"])["model:flat"][1::2] == (1, None)


def test_a_fit_that_fails_on_its_data_stays_a_row(home):
    prepared(home, PLUGIN.format(level="1 / (len(sample) - 30) ** 2"))
    assert update(home, ["flat"])["model:flat"].failure is None
    assert value(home, "select count(*) from fits where reason like 'ZeroDivisionError%'") == 2


def test_a_plugin_that_stops_importing_fails_every_run_and_keeps_its_rows(home):
    prepared(home, PLUGIN.format(level=1))
    update(home, ["flat"])
    before = value(home, "select count(*) from forecasts")
    (home / "mine.py").write_text("typo")
    assert "NameError" in update(home)["model:flat"].failure
    assert value(home, "select count(*) from forecasts") == before > 0
