"""The papers' designs, each run on a user's own data. A study is one module here, and its figures in a TOML file."""

from importlib import import_module

from volhouse.orchestration.studies.design import Study
from volhouse.warehouse.errors import VolhouseError

NAMES = ("hol-koopman", "martens", "degiannakis", "doman", "engle-sokalska")


def study_named(name: str) -> Study:
    if name not in NAMES:
        raise VolhouseError(f"There is no study {name!r}. Choose from: {', '.join(NAMES)}.")
    study: Study = import_module(f"{__name__}.{name.replace('-', '_')}").STUDY
    return study
