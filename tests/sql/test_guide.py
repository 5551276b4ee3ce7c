import duckdb

from volhouse.warehouse.build.catalog import INTERNAL, relations

MADE_BY = {"view": "view", "table": "sql", "bulk": "sql", "record": "sql", "result": "numba", "bulk result": "numba"}


def test_the_guide_names_public_relations_and_says_truly_how_each_is_made():
    places, names, made_by, _ = zip(*duckdb.connect().execute(relations()["guide"].statement).fetchall(), strict=True)
    assert places == tuple(range(1, len(set(names)) + 1))
    assert made_by == tuple(MADE_BY[relations()[name].kind] for name in names)
    assert INTERNAL not in {relations()[name].layer for name in names}
