import re

import volhouse
from tests.markets import rows, value
from tests.promises.test_promises import unpack
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.storage import writer


def test_a_home_of_format_1_that_cannot_be_migrated_still_has_its_report(home, monkeypatch, tmp_path):
    def refuse(*_, **__):
        raise VolhouseError("The home is read-only.")

    unpack(home, 1)
    monkeypatch.setattr(writer, "writing", refuse)
    page = volhouse.report(tmp_path / "report.html", home).read_text(encoding="utf-8")
    assert value(home, "select format from internal.store") == 1
    latest = "select arg_max(value_at_risk, origin) from portfolio_risk where (horizon, level) = (1, 0.01)"
    ((loss,),) = rows(home, latest)
    assert re.search(rf"losing more than\s+<strong><span[^>]*>{loss:.2f}%", page)
    assert "Backtest of the value at risk" in page
