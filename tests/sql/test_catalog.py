import shutil

import duckdb
import pytest

from tests.markets import build, rows, simulated
from volhouse.warehouse.build.catalog import relations

TABLES = [relation for relation in relations().values() if relation.kind != "macro"]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    home = tmp_path_factory.mktemp("catalog")
    build(home, [simulated(270), simulated(30, "B", seed=1)], models=["har", "garch", "riskmetrics"])
    return home


@pytest.mark.parametrize("relation", TABLES, ids=lambda relation: relation.name)
def test_the_header_describes_every_column_and_the_grain_is_a_key(built, relation):
    found = rows(
        built,
        "select column_name, comment from duckdb_columns() "
        f"where schema_name || '.' || table_name = '{relation.qualified}'",
    )
    assert dict(found) == relation.columns
    if relation.grain:
        assert not rows(
            built, f"select 1 from {relation.qualified} group by {', '.join(relation.grain)} having count(*) > 1"
        )


def test_dependencies_are_read_from_the_sql():
    assert relations()["intraday_returns"].parents == {"bars", "log_return"}
    assert relations()["with_actuals"].parents == {"daily_series", "last_sessions"}
    assert relations()["outcomes"].parents == {"forecasts", "with_actuals"}


def test_the_published_file_alone_answers_every_daily_question(built, tmp_path):
    shutil.copy(built / "current" / "volhouse.duckdb", tmp_path)
    with duckdb.connect(tmp_path / "volhouse.duckdb", read_only=True) as con:
        con.execute("set enable_external_access = false")
        for relation in TABLES:
            if relation.layer in ("daily", "forecasts", "evaluation"):
                con.execute(f"from {relation.name}").fetchall()
        assert con.execute("select count(*) from outcomes").fetchone()[0] > 0
