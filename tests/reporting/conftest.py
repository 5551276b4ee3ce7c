import pytest

import volhouse
from tests import servers


@pytest.fixture(scope="module")
def browser():
    with servers.chromium() as page:
        yield page


@pytest.fixture
def show(browser, tmp_path):
    def opened(home, width=1200, **options):
        browser.set_viewport_size({"width": width, "height": 700})
        browser.goto("about:blank")
        browser.goto(volhouse.report(tmp_path / "report.html", home, **options).as_uri())
        return browser

    yield opened
    assert browser.faults == []
