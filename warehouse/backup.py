"""A copy of a home's published state, which is a home itself."""

import shutil
from pathlib import Path

from volhouse.warehouse import reading, snapshots
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.home import DATABASE, Home
from volhouse.warehouse.writer import BACKUP_OF, locked


def back_up(home: Home, folder: Path) -> int:
    """Copy to a new folder, or bring an earlier backup up to date. Returns the number of bulk files copied."""
    reading.connect(home).close()
    copy = Home.at(folder)
    mark = copy.work / BACKUP_OF
    if copy.root.is_relative_to(home.root):
        raise VolhouseError(f"{copy.root} lies inside the home. Back up to another folder.")
    is_ours = mark.exists() and mark.read_text() == str(home.root)
    if copy.root.exists() and not is_ours and any(path.is_file() for path in copy.root.rglob("*")):
        raise VolhouseError(f"{copy.root} is not empty, and is no unchanged backup of this home. Name a new folder.")
    try:
        for part in (copy.work, copy.bulk, copy.snapshots):
            part.mkdir(parents=True, exist_ok=True)
        mark.write_text(str(home.root))
        with locked(home), locked(copy):
            snapshots.repair(copy)
            named = snapshots.manifest(home.current)
            new = [name for name in named if not (copy.bulk / name).exists()]
            for name in new:
                snapshots.sync(draft := Path(shutil.copyfile(home.bulk / name, copy.work / "draft")))
                draft.replace(copy.bulk / name)
            if home.settings.exists():
                shutil.copyfile(home.settings, copy.settings)
            snapshots.publish(copy, home.current / DATABASE, named)
            snapshots.prune(copy, keep=1, grace_hours=0)
    except OSError as error:
        raise VolhouseError(f"Could not back up to {copy.root}: {error}.") from error
    return len(new)
