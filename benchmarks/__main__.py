"""Print the named benchmarks, or all but the `large_` ones, each beside its peer and its target."""

import importlib
import sys
from pathlib import Path

from benchmarks.measure import Row


def line(row: Row) -> str:
    ratio = f"{row.ratio:.3g}× faster" if row.higher_is_better else f"{row.ratio:.3g}×"
    target = f"{'at least' if row.higher_is_better else 'at most'} {row.target:g}×"
    cells = [
        row.work,
        f"{row.ours:.3g} {row.unit}",
        f"{row.peer_name}: {row.peer:.3g} {row.unit}",
        ratio,
        target,
    ]
    return "| " + " | ".join([*cells, "met" if row.met else "MISSED", row.note]) + " |"


def main(names: list[str]) -> None:
    files = sorted(Path(__file__).parent.glob("*.py"))
    known = [file.stem for file in files if "\ndef run(" in file.read_text(encoding="utf-8")]
    if set(names) - set(known):
        sys.exit(f"Choose from: {', '.join(known)}")
    print("| Work | volhouse | Peer | Ratio | Target | | Note |\n|---|---|---|---|---|---|---|")
    for name in names or [name for name in known if not name.startswith("large_")]:
        for row in importlib.import_module(f"benchmarks.{name}").run():
            print(line(row), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
