import pytest


@pytest.fixture
def home(tmp_path):
    return tmp_path / "home"


@pytest.fixture
def other(tmp_path):
    """A second home, to compare with the first."""
    return tmp_path / "other"
