"""Real data and reference values, which live outside the repository and may be absent."""

import json
import os
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("VOLHOUSE_SHARED", Path(__file__).resolve().parents[2] / "shared"))


def shared(relative):
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"{relative} is licensed data that is not part of the repository")
    return path


def reference(case):
    return json.loads(shared(f"reference/{case}.json").read_text())
