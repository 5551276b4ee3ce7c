import re
from contextlib import suppress

import pytest

from tests.markets import build, configure, simulated, update
from volhouse import VolhouseError
from volhouse.orchestration.model_settings import configured
from volhouse.warehouse.settings import Settings, load_settings, template


def load(tmp_path, text):
    (tmp_path / "volhouse.toml").write_text(text)
    return load_settings(tmp_path / "volhouse.toml")


def test_the_template_changes_nothing_and_every_line_of_it_can_be_switched_on(tmp_path):
    assert load(tmp_path, template()) == Settings()
    settings = load(tmp_path, re.sub(r"(?m)^# (\w+ = |\[|\]|    )", r"\1", template()))
    assert settings.model_fields_set == set(Settings.model_fields)
    (tmp_path / "mine.py").touch()
    assert configured(settings)["gjr"].plan.refit_every == 5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("grid_minuts = 5", "did you mean `grid_minutes`"),
        ("grid_minutes = 0", "`grid_minutes`"),
        ("window = 99999999999999999999999", "`window`: .* less than or equal to"),
        ("[models.garch]\nrefit_every = 99999999999999999999999", "refit_every must be at most"),
        ("window = 100", "at least min_sessions"),
        ("horizons = [1, 5", "not valid TOML"),
        ('[calendars.X]\ntimezone = "Mars/Base"', "not a time zone"),
        ('[calendars.X]\nhours = [{open = "09:00", close = "15:00", pause = ["16:00", "17:00"]}]', "pause"),
        ('[models.garch]\ndist = "cauchy"', "dist"),
        ("[models.garch]\norder = 2", "no option 'order'"),
        ("[models.mine]\nwindow = 300", "no model of this name"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, cause):
    with pytest.raises(VolhouseError, match=cause):
        configured(load(tmp_path, text))


@pytest.mark.parametrize(
    "huge",
    ["1000000000", *(pytest.param(each, marks=pytest.mark.slow) for each in ("9" * 23, "1000000000000", "inf", "nan"))],
)
def test_every_number_is_refused_by_name_or_runs_however_large(home, tmp_path, huge):
    accepted = []
    for name in sorted(set(Settings.model_fields) - {"min_sessions"}):
        for line in (f"{name} = {huge}", f"{name} = [{huge}]"):
            with suppress(VolhouseError):
                load(tmp_path, line)
                accepted.append(line)
    configure(home, "\n".join(accepted))
    build(home, simulated(12))
    assert update(home, ["riskmetrics", "intraday"], full=True)["realized"].symbols == 1
