"""The formats that are no table until they are decoded: each becomes a plain CSV or Parquet file."""

import datetime as dt
import lzma
import re
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path

from volhouse.warehouse.errors import NoPrices, VolhouseError, is_disk_full
from volhouse.warehouse.ingest.readers.formats import workbooks
from volhouse.warehouse.ingest.readers.formats.archives import File, Scratch, copied, too_large, unpacked
from volhouse.warehouse.ingest.readers.formats.dialects import inspect, split
from volhouse.warehouse.ingest.readers.formats.files import SIDE_FILES
from volhouse.warehouse.ingest.readers.formats.json_rows import JSON_START, as_csv, unwrapped
from volhouse.warehouse.ingest.readers.options import ReadOptions
from volhouse.warehouse.ingest.readers.table import listed

_BI5_PATH = re.compile(r"(?:([^/]+)/)?(\d{4})/(\d\d)/(\d\d)/(\d\d)h_ticks\.bi5$")
_BI5_RECORD = [("ms", ">u4"), ("ask", ">u4"), ("bid", ">u4"), ("ask_size", ">f4"), ("bid_size", ">f4")]
_FIVE_DECIMALS = re.compile(r"(?!XA[UG]|XP[TD]|BTC|ETH|LTC)[A-Z]{3}(?!JPY|HUF|RUB)[A-Z]{3}")
_LOBSTER_BOOK = re.compile(r".+_\d{4}-\d\d-\d\d_\d+_\d+_orderbook_\d+.*")


def decoded(file: File, options: ReadOptions, scratch: Scratch) -> tuple[Path, list[str]]:
    """A plain file of the rows, and notes for the summary."""
    if file.name.name in SIDE_FILES:
        raise NoPrices(f"{file}: it describes a download, and holds no prices.")
    path = unpacked(file, scratch)
    with path.open("rb") as stream:
        head = stream.read(256)
    if file.sheet or workbooks.is_workbook(path):
        return _sheet(file, path, scratch)
    if head.startswith((b"ARROW1", b"FEA1")):
        return _feather(file, path, scratch()), ["It is a Feather file, and was read as Parquet is."]
    if head[:3] == b"DBN" and head[3:4] < b"\t":
        return _databento(file, path, scratch()), _side_files(file)
    if file.name.suffix.lower() == ".bi5":
        return _dukascopy(file, path, options, scratch)
    if _LOBSTER_BOOK.fullmatch(file.name.name):
        return _lobster_book(file, path, scratch), []
    if start := JSON_START.match(head):
        path, place = (path, "") if start["array"] else unwrapped(path, str(file), scratch())
        path = as_csv(path, str(file), scratch(), is_array=bool(start["array"]))
        note = f"It is JSON, and was read as a table with a line for each record{f' under {place!r}' * bool(place)}."
        return path, [note, *_side_files(file)]
    return path, _side_files(file)


def is_undecoded(file: File, head: bytes) -> bool:
    """Whether `decoded` is sure to leave a file of printable text as it is, and to say nothing of it."""
    is_named = file.name.suffix.lower() in (".csv", ".tsv", ".txt") and file.name.name not in SIDE_FILES
    is_marked = head.startswith((b"ARROW1", b"FEA1", b"PAR1", b"BZh")) or JSON_START.match(head)
    return is_named and not (file.sheet or is_marked or _LOBSTER_BOOK.fullmatch(file.name.name) or _side_files(file))


def _sheet(file: File, path: Path, scratch: Scratch) -> tuple[Path, list[str]]:
    """The sheet that `file` names, or else the workbook's only one with prices."""
    book = file.path if file.sheet else path
    sheets, names = workbooks.sheets(book, str(file)), workbooks.with_prices(book, str(file))
    if not file.sheet:
        if len(names) > 1:
            raise VolhouseError(f"{file}: this workbook has several sheets of data. Unpack it first.")
        (path := scratch()).write_bytes(sheets[names[0]].text)
    others = [name for name in sheets if name not in names]
    passed = f" Passed over {listed(others)}, with no rows of times and prices." * bool(others)
    return path, [f"It is a workbook, and its sheet {file.sheet or names[0]!r} was read.{passed}"]


def _feather(file: File, path: Path, target: Path) -> Path:
    import pyarrow as pa
    import pyarrow.dataset as ds
    import pyarrow.parquet as pq

    room = file.limit
    try:
        source = ds.dataset(path, format="feather")
        with pq.ParquetWriter(target, source.schema) as writer:
            for batch in source.to_batches(batch_readahead=1):
                if (room := room - batch.nbytes) < 0:
                    raise too_large(file)
                writer.write_batch(batch)
    except (pa.ArrowException, OSError) as error:
        if is_disk_full(error):
            raise
        cause = str(error).rpartition(": ")[2]
        raise VolhouseError(f"{file}: it cannot be read as Feather, version 2 ({cause}). Save it again.") from error
    return target


def _side_files(file: File) -> list[str]:
    """A note on the files beside this one that a folder or an archive does not load."""
    found = []
    for name in SIDE_FILES:
        with suppress(VolhouseError), file.beside(name).open():
            found += [name] * (name != file.name.name)
    return [f"Passed over the side files {', '.join(found)}, which hold no prices."] if found else []


def _databento(file: File, path: Path, target: Path) -> Path:
    try:
        import databento_dbn as dbn
    except ImportError:
        raise VolhouseError(
            f"{file}: Databento's format needs pip install '.[databento]' in volhouse's folder."
        ) from None
    try:
        with path.open("rb") as stream, target.open("wb") as copy:
            whole = dbn.DBNDecoder()
            transcoder = dbn.Transcoder(
                copy, dbn.Encoding("csv"), dbn.Compression("none"), pretty_px=True, map_symbols=True
            )
            while block := stream.read(1 << 22):
                transcoder.write(block)
                whole.write(block)
                whole.decode()
            transcoder.flush()
            if whole.buffer():  # the transcoder would drop half a record in silence
                raise ValueError("its last record is incomplete")
    except (dbn.DBNError, ValueError) as error:
        raise VolhouseError(f"{file}: the file is damaged or cut short ({error}). Fetch it again.") from error
    return target


def _dukascopy(file: File, path: Path, options: ReadOptions, scratch: Scratch) -> tuple[Path, list[str]]:
    """An hour of quotes. Only the path gives the symbol and the hour, and its months count from 0."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.parquet as pq

    found = _BI5_PATH.search(file.name.as_posix())
    try:
        year, month, day, hour = map(int, found.groups()[1:] if found else ())
        start = dt.datetime(year, month + 1, day, hour)
    except ValueError:
        raise VolhouseError(
            f"{file}: only its folders can give its date. Keep it at a path such as EURUSD/2019/00/31/15h_ticks.bi5."
        ) from None
    try:
        with lzma.open(path) as stream:
            records = np.frombuffer(copied(file, stream, scratch()).read_bytes(), dtype=_BI5_RECORD)
    except (EOFError, lzma.LZMAError, ValueError) as error:
        raise VolhouseError(f"{file}: the file is damaged or cut short ({error}). Fetch it again.") from error

    folder = (found[1] or "") if found else ""
    symbol = options.symbol or (folder if re.fullmatch(r"[A-Z0-9]+", folder) else None)
    if symbol is None:
        raise VolhouseError(f"{file}: no folder above it names a symbol. Give it with --symbol.")
    scale = 1 if options.price_scale else 100_000 if _FIVE_DECIMALS.fullmatch(symbol) else 1000
    times = np.datetime64(start, "ms") + records["ms"].astype("timedelta64[ms]")
    columns = {"symbol": pa.repeat(symbol, len(records)), "ts": pa.array(times, pa.timestamp("ms", "UTC"))}
    columns |= {name: records[name] / scale for name in ("bid", "ask")}
    columns |= {name: records[name].astype(np.float32) for name in ("bid_size", "ask_size")}
    pq.write_table(pa.table(columns), target := scratch())
    return target, [f"Prices were divided by {scale:,}, as is usual for {symbol}; --price-scale sets another."] * (
        scale > 1
    )


def _lobster_book(file: File, path: Path, scratch: Scratch) -> Path:
    """Line n of a book takes its time from line n of the message file."""
    messages = file.beside(Path(str(file)).name.replace("_orderbook_", "_message_"))
    try:
        times = inspect(unpacked(messages, scratch), str(messages))
    except VolhouseError as error:
        raise VolhouseError(f"{file}: its times are in the message file, which must lie beside it. {error}") from None
    book = inspect(path, str(file))
    with (target := scratch()).open("w", encoding="utf-8") as copy:
        for message, row in zip_longest(
            *((text for _, text in each.lines() if text.strip()) for each in (times, book))
        ):
            if message is None or row is None:
                raise VolhouseError(f"{file}: it and {messages} differ in length. Fetch both again.")
            fields = split(message, times.separator)[:1] + split(row, book.separator)[:4]
            copy.write("\t".join(fields) + "\n")
    return target
