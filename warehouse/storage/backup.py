"""A copy of a home's published state, which is a home itself."""

import shutil
from pathlib import Path

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.storage import check, connections, damage, drafts, snapshots
from volhouse.warehouse.storage.home import Home, holds_files
from volhouse.warehouse.storage.writer import BACKUP_OF, held_still, locked


def back_up(home: Home, folder: Path) -> int:
    """Copy to a new folder, or bring an earlier backup up to date. Returns the number of bulk files copied."""
    if not home.require().published.exists():
        connections.connect(home).close()  # which restores a lost link
    copy = Home.at(folder)
    mark = copy.work / BACKUP_OF
    if copy.root.is_relative_to(home.root):
        raise VolhouseError(f"{copy.root} lies inside the home. Back up to another folder.")
    is_ours = mark.exists() and mark.read_text() == str(home.root)
    if not is_ours and holds_files(copy.root):
        raise VolhouseError(f"{copy.root} is not empty, and is no unchanged backup of this home. Name a new folder.")
    try:
        with held_still(home):
            if problems := check.problems(home):
                raise VolhouseError("\n".join([*problems, f"Nothing was backed up, and {copy.root} is unchanged."]))
            if not damage.fault(copy.published) and _loads(copy) - _loads(home):
                raise VolhouseError(f"{copy.root} has loads that this home does not know. Name a new folder.")
            copy.root.mkdir(home.root.stat().st_mode & 0o777 | 0o700, parents=True, exist_ok=True)
            for part in (copy.work, copy.bulk, copy.snapshots):
                part.mkdir(exist_ok=True)
            mark.write_text(str(home.root))
            with locked(copy), drafts.folder_in(copy.work) as draft:
                return _copy(home, copy, draft)
    except OSError as error:
        raise VolhouseError(f"Could not back up to {copy.root}: {error}.") from error


def _copy(home: Home, copy: Home, folder: Path) -> int:
    """Each file is read back before it takes its place."""
    snapshots.repair(copy)
    needed = damage.listed(home.published)
    with damage.attached(home.published) as con:
        lost = {name for name in damage.aside(con) if damage.fault(home.bulk / name)}
    new = [name for name in needed if name not in lost and damage.fault(copy.bulk / name)]
    for name in new:
        drafts.sync(draft := Path(shutil.copy(home.bulk / name, folder)))
        if damage.fault(draft):
            raise VolhouseError(f"The copy of {name} in {copy.root} came out damaged, and was not used.")
        draft.replace(copy.bulk / name)
    if home.settings.exists():  # with its permissions, since it may hold a password
        Path(shutil.copy(home.settings, folder)).replace(copy.settings)
    snapshots.publish(copy, home.published, needed, verify=True)
    snapshots.prune(copy, needed, keep=1, grace_hours=0)
    return len(new)


def _loads(home: Home) -> set[object]:
    with damage.attached(home.published) as con:
        return set(con.execute("select load_id, epoch_us(loaded_at) from loads").fetchall())
