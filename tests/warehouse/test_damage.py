"""Damaged files are found, never backed up, and repaired."""

import os
import shutil
import subprocess
import sys

import pytest

import volhouse
from tests.markets import as_bars, assert_same, build, configure, rows, update, value, walk
from volhouse.warehouse.storage import bulk

BLOCK, HEADERS = 262_144, 12_288  # the layout of a DuckDB file


def day(number, **options):
    return walk(f"2024-03-0{number} 09:30", f"2024-03-0{number} 16:00", **options)


def rot(path):
    """Flip a bit in every block, and keep the file's times, as a failing disk does."""
    before, data = path.stat(), bytearray(path.read_bytes())
    for place in range(HEADERS + 100, len(data), BLOCK):
        data[place] ^= 1
    path.chmod(0o644)
    path.write_bytes(data)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def cut(path):
    path.chmod(0o644)
    os.truncate(path, path.stat().st_size // 2)


def file_of(home, relation):
    return (
        home
        / "bulk"
        / value(home, f"select arg_min(file, number) from internal.bulk_files where relation = '{relation}'")
    )


def command(*arguments):
    """Without root's right to write anywhere."""
    plain = ["setpriv", "--bounding-set=-dac_override"] * (os.geteuid() == 0)
    return subprocess.run([*plain, sys.executable, "-m", "volhouse", *arguments], capture_output=True, text=True)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damage")
    for number in (4, 5):
        day(number).to_csv(folder / f"{number}.csv", index=False)
    build(folder / "home", [folder / "4.csv", folder / "5.csv"])
    return folder / "home"


@pytest.fixture
def home(sound, tmp_path):
    shutil.copytree(sound, home := tmp_path / "home", symlinks=True)
    assert value(home, "select count(*) from loads") == 2
    return home


@pytest.mark.slow
@pytest.mark.parametrize("harm", [rot, cut, os.unlink])
def test_check_names_the_load_of_a_damaged_file_and_loading_it_again_restores_it(sound, home, other, harm):
    volhouse.backup(other, home)
    harm(path := file_of(home, "tick_rows"))
    text = "\n".join(volhouse.check(home))
    assert (path.name in text, "load 1: " in text, "load 2" in text) == (True, True, False)
    for refused in (lambda: volhouse.backup(other, home), lambda: update(home), lambda: volhouse.ingest(day(6), home)):
        with pytest.raises(volhouse.VolhouseError, match="volhouse undo 1`"):
            refused()
    assert volhouse.check(other) == []
    assert [load.load_id for load in build(home, sound.parent / "4.csv")] == [1]
    assert volhouse.check(home) == []
    for query in ("from ticks", "from realized", "select load_id, checksum from loads"):
        assert_same(home, sound, query)


@pytest.mark.slow
def test_a_lost_load_can_be_undone_without_a_check(home):
    file_of(home, "tick_rows").unlink()
    volhouse.undo(1, home)
    update(home)
    assert (volhouse.check(home), rows(home, "select session::varchar from realized")) == ([], [("2024-03-05",)])


@pytest.mark.slow
def test_loads_that_shared_a_file_are_repaired_one_by_one_and_a_correction_still_wins(other, monkeypatch):
    first, second, corrected = as_bars(day(4)), as_bars(day(5)), as_bars(day(4, seed=1))[:10]
    with monkeypatch.context() as eager:
        eager.setattr(bulk, "MOST_FILES", 1)
        volhouse.ingest([first, second], other)
    volhouse.ingest(corrected, other)
    expected = rows(other, "select close from vendor_bars where day(ts) = 4 order by ts")
    rot(other / "bulk" / value(other, "select arg_max(file, n_rows) from internal.bulk_files"))
    assert "undo 1 2`" in volhouse.check(other)[-1]
    volhouse.undo(2, other)
    assert "undo 1`" in volhouse.check(other)[-1]
    volhouse.ingest(first, other)
    assert (volhouse.check(other), rows(other, "select close from vendor_bars order by ts")) == ([], expected)


@pytest.mark.parametrize(("relation", "harm"), [("bars", rot), ("tick_minutes", os.unlink)])
@pytest.mark.slow
def test_a_run_computes_a_damaged_file_of_results_again(sound, home, relation, harm):
    harm(file_of(home, relation))
    if harm is rot:
        assert "`volhouse run` computes" in volhouse.check(home)[0]
    update(home)
    assert volhouse.check(home) == []
    assert_same(home, sound, f"from {relation}")


def test_a_write_that_meets_damage_points_to_check(home):
    rot(file_of(home, "tick_rows"))
    with pytest.raises(volhouse.VolhouseError, match="Run `volhouse check`"):
        update(home, full=True)


@pytest.mark.parametrize("harm", [rot, cut])
def test_a_damaged_snapshot_is_not_backed_up_and_is_published_again_from_the_work_file(sound, home, other, harm):
    volhouse.backup(other, home)
    harm(home / "current" / "volhouse.duckdb")
    with pytest.raises(volhouse.VolhouseError, match=r"is damaged.*work file is a sound copy"):
        volhouse.backup(other, home)
    update(home)
    assert volhouse.check(home) == volhouse.check(other) == []
    assert_same(home, sound, "from realized")


def test_without_a_work_file_the_way_back_to_the_earlier_snapshot_works(home):
    shutil.rmtree(home / "work")
    cut(published := home / "current" / "volhouse.duckdb")
    with pytest.raises(volhouse.VolhouseError, match="delete that file"):
        update(home)
    published.unlink()
    assert (value(home, "select count(*) from ticks"), volhouse.check(home)) == (782, [])


@pytest.mark.slow
def test_a_backup_keeps_the_settings_private_mends_itself_and_outlives_a_new_home(home, other):
    configure(home, "# a password")
    (home / "volhouse.toml").chmod(0o600)
    volhouse.backup(other, home)
    rot(other / "bulk" / file_of(home, "tick_rows").name)
    assert (volhouse.backup(other, home), volhouse.check(other)) == (1, [])
    assert (other / "volhouse.toml").stat().st_mode & 0o777 == 0o600
    shutil.rmtree(home)
    volhouse.ingest(day(6), home)
    with pytest.raises(volhouse.VolhouseError, match="loads that this home does not know"):
        volhouse.backup(other, home)


@pytest.mark.slow
def test_a_read_only_backup_can_be_queried_and_checked(home, tmp_path):
    volhouse.backup(copy := tmp_path / "it's [a] copy", home)
    ticks = copy / "bulk" / file_of(home, "tick_rows").name
    shutil.rmtree(home)
    subprocess.run(["chmod", "-R", "a-w", copy], check=True)
    counts = "select " + ", ".join(
        f"(select count(*) from {name})" for name in ("realized", "ticks", "intraday_returns")
    )
    assert command("sql", counts, "--format", "csv", "--home", copy).stdout.endswith("\n2,782,156\n")
    assert not (copy / "work" / "volhouse.duckdb").exists()
    assert command("check", "--home", copy).returncode == 0
    cut(ticks)
    result = command("check", "--home", copy)
    assert (result.returncode, "load 1: " in result.stdout) == (1, True)
    subprocess.run(["chmod", "-R", "u+w", copy], check=True)
