"""Files inside archives and under compression, unpacked within stated limits.

DuckDB could read gzip and zstd in place, but it sets no limit, and does not notice a file cut at the end of a line.
"""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path, PurePath
from typing import IO, Any

from volhouse.warehouse.errors import VolhouseError, is_disk_full
from volhouse.warehouse.ingest.readers.formats import workbooks
from volhouse.warehouse.ingest.readers.formats.files import is_data

MOST_EXPANSION = 200  # times the packed size, once past ANY_SIZE. Market data packs by 5 to 30
ANY_SIZE = 100_000_000  # bytes
MOST_MEMBERS = 50_000

Scratch = Callable[[], Path]  # gives a new path, whose file is deleted once the source is staged

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_COMPRESSED = re.compile(r"(\.(gz|gzip|bz2|xz|zst|zstd))+$", re.IGNORECASE)
_DECODED = re.compile(r"\.(xls[xm]?|feather|ftr|arrow|ipc)$", re.IGNORECASE)
_DAMAGE = (EOFError, gzip.BadGzipFile, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


@dataclass(frozen=True)
class File:
    path: Path
    member: str | None = None  # its name in a zip archive
    sheet: str | None = None  # its name in a workbook that has several to read

    def __str__(self) -> str:
        part = self.member or self.sheet
        return f"{self.path}/{part}" if part else str(self.path)

    @cached_property
    def name(self) -> PurePath:
        """Its whole path as if it had been unpacked, and a workbook or Feather file saved as CSV."""
        if self.sheet and workbooks.names_symbol(self.sheet):
            return self.path.absolute() / f"{self.sheet}.csv"
        plain = _COMPRESSED.sub("", str(File(self.path.absolute(), self.member)))
        return PurePath(_DECODED.sub(".csv", plain))

    def beside(self, name: str) -> "File":
        """The file of this name in the same folder of the disk or the archive."""
        if self.member:
            return replace(self, member=str(PurePath(self.member).with_name(name)))
        return File(self.path.with_name(name))

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        if self.sheet:
            yield io.BytesIO(workbooks.sheets(self.path, str(self.path))[self.sheet].text)
            return
        try:
            with _archive(self.path).open(self.member) if self.member else self.path.open("rb") as stream:
                yield stream
        except _DAMAGE as error:
            raise VolhouseError(f"{self}: the file is damaged or cut short ({error}). Fetch it again.") from error
        except (OSError, KeyError, RuntimeError) as error:  # zipfile's for a password or an unknown method
            if is_disk_full(error):
                raise
            cause = getattr(error, "strerror", None) or error
            raise VolhouseError(f"{self}: it cannot be read ({cause}). Check the file.") from error

    @property
    def limit(self) -> int:
        """The most bytes that it may unpack to."""
        packed = _archive(self.path).getinfo(self.member).compress_size if self.member else self.path.stat().st_size
        return max(ANY_SIZE, MOST_EXPANSION * packed)


def files_in(path: Path) -> list[File]:
    """The data files of a zip archive in the order of their names, a workbook's sheets, or else the file itself."""
    with File(path).open() as stream:
        if workbooks.is_workbook(path):
            sheets = workbooks.with_prices(path, str(path))
            return [File(path, sheet=sheet) for sheet in sheets] if len(sheets) > 1 else [File(path)]
        if not stream.read(4).startswith(_ZIP):
            return [File(path)]
        members = [each for each in _archive(path).infolist() if not each.is_dir()]
    if any(each.filename in ("[Content_Types].xml", "mimetype") for each in members):
        raise VolhouseError(f"{path}: this is an office document, but no Excel workbook. Save it as xlsx or CSV.")
    if len(members) > MOST_MEMBERS:
        raise VolhouseError(f"{path}: it holds {len(members):,} files, past the limit of {MOST_MEMBERS:,}. Unpack it.")
    if sum(each.file_size for each in members) > File(path).limit:
        raise too_large(File(path))
    names = sorted({each.filename for each in members if is_data(PurePath(each.filename), each.file_size)})
    if not names:
        raise VolhouseError(f"{path}: the archive holds no data files.")
    return [File(path, name) for name in names]


def unpacked(file: File, scratch: Scratch) -> Path:
    """A plain file with the contents: the file itself, or a copy. No name from an archive reaches the disk."""
    with file.open() as stream:
        magic = stream.read(6)
        stream.seek(0)
        opener = next((opener for start, opener in _OPENERS.items() if magic.startswith(start)), None)
        if opener is None and file == File(file.path):
            return file.path
        return copied(file, opener(stream) if opener else stream, scratch())


def copied(file: File, stream: IO[bytes], target: Path) -> Path:
    limit = file.limit
    with target.open("wb") as copy:
        while block := stream.read(1 << 22):
            if copy.tell() + len(block) > limit:
                raise too_large(file)
            copy.write(block)
    return target


def too_large(file: File) -> VolhouseError:
    return VolhouseError(
        f"{file}: it unpacks to more than {MOST_EXPANSION} times its size, which is the limit. "
        "If it is sound, unpack it yourself."
    )


def _archive(path: Path) -> zipfile.ZipFile:
    """Kept open, since reading a long list of members again for each would take quadratic time."""
    status = path.stat()
    return _opened(path.absolute(), status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=1)
def _opened(path: Path, *_version: int) -> zipfile.ZipFile:
    return zipfile.ZipFile(path)


def _zstd(stream: IO[bytes]) -> Any:
    import pyarrow as pa

    return pa.CompressedInputStream(stream, "zstd")


_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"\x28\xb5\x2f\xfd": _zstd,
}
