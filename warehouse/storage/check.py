"""Read everything that a home stores, and say what is damaged and how to recover."""

from contextlib import suppress

import duckdb

from volhouse.warehouse.build.catalog import STORED_IN
from volhouse.warehouse.storage import damage
from volhouse.warehouse.storage.home import DATABASE, Home
from volhouse.warehouse.storage.migrations import stored_format
from volhouse.warehouse.storage.writer import EQUALS, has_spare, held_still, recovery


def check(home: Home) -> list[str]:
    with held_still(home.require()):
        found = problems(home) + _lost_record(home)
        if (home.work / EQUALS).exists() and (work := home.work / DATABASE).exists() and damage.fault(work):
            found.append(f"{work} is damaged. Delete it: the next command copies it from the snapshot.")
    return found


def _lost_record(home: Home) -> list[str]:
    """These do not stop a backup, since nothing may be able to mend them."""
    with suppress(duckdb.Error), damage.attached(home.published) as con:
        faults = {home.bulk / name: damage.fault(home.bulk / name) for name in damage.aside(con)}
        return [f"{path} {why}. {damage.RECORD_CURE}" for path, why in faults.items() if why]
    return []


def problems(home: Home) -> list[str]:
    """Those of the published state."""
    if why := damage.fault(home.published):
        cure = "The work file is a sound copy, and `volhouse run` publishes it." if has_spare(home) else recovery(home)
        return [f"{home.published} {why}. It holds the list of loads and all daily tables. {cure}"]
    with damage.attached(home.published) as con:
        stored_format(con, home)
        damaged = damage.faults(con, home)
        lost = damage.lost_loads(con, home, damaged)
        held = dict(con.execute("select file, relation from internal.bulk_files").fetchall())
    found = []
    for name, relation in held.items():
        if relation == damage.LOST:
            found.append(f"{home.bulk / name} was set aside as missing or damaged.")
        elif name in damaged:
            cure = "It holds only results, which `volhouse run` computes again."
            if relation in STORED_IN.values():
                cure = "If a backup has a file of this name, copy it here."
            elif damage.is_of_record(relation):
                cure = damage.RECORD_CURE
            found.append(f"{home.bulk / name} {damaged[name]}. {cure}")
    if damaged:
        with suppress(OSError):  # the home may be read-only
            home.work.mkdir(exist_ok=True)
            (home.work / damage.FOUND).write_text("\n".join(damaged))
    return found + [damage.advice(lost)] * bool(lost)
