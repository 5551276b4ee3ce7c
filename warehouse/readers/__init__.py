"""One general reader: trades or bars from CSV, Parquet or pandas, as a relation with fixed columns.

A format (`delimited`, `typed`) only opens its source as a `Table`. What the columns mean (`columns`), how
their values are read (`stamps`, `numbers`, `symbols`, `zones`) and what is refused (`staging`) is shared.
"""

from volhouse.warehouse.readers.files import find_files
from volhouse.warehouse.readers.options import ReadOptions
from volhouse.warehouse.readers.staging import Staged, stage

__all__ = ["ReadOptions", "Staged", "find_files", "stage"]
