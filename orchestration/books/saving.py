"""A book's risk in a file: a table of its positions, a workbook or a page."""

import re
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from volhouse.orchestration.books.answer import Request, Risk, answer
from volhouse.orchestration.books.sections import flat, sections
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.export import files
from volhouse.warehouse.settings import load_settings
from volhouse.warehouse.storage.drafts import drafted
from volhouse.warehouse.storage.home import Home

FORMS = ("csv", "json", "parquet", "xlsx", "html")


def respond(
    con: duckdb.DuckDBPyConnection, home: Home, source: Path | pd.DataFrame, asked: Request, path: Path | None
) -> Risk:
    """The answer, which is also saved if there is a path."""
    form = "" if path is None else _form_of(path, source)
    risk = answer(con, source, asked, load_settings(home.settings).currency)
    if path is not None:
        _save(con, risk, path, form)
    return risk


def _form_of(path: Path, source: object) -> str:
    form = path.suffix.lower().removeprefix(".")
    if form not in FORMS:
        raise VolhouseError("--output needs a file that ends in .csv, .xlsx, .html, .json or .parquet.")
    if isinstance(source, Path) and source.exists() and path.exists() and path.samefile(source):
        raise VolhouseError(f"{path} holds the positions. Name another file for the output.")
    return form


def _save(con: duckdb.DuckDBPyConnection, risk: Risk, path: Path, form: str) -> None:
    if form not in ("xlsx", "html"):
        files.save(con.from_df(flat(risk)), path, form)
        return
    with drafted(path) as draft:
        if form == "xlsx":
            _write_workbook(risk, draft)
        else:
            from volhouse.reporting.document import render

            draft.write_text(render("book_risk.html", risk=risk, sections=sections(risk)), encoding="utf-8")


def _write_workbook(risk: Risk, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font

    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    found = sections(risk)
    for section in found:
        sheet = workbook.create_sheet(section.title)
        sheet.freeze_panes = "B2"
        for at, column in enumerate(section.columns, 1):
            heading = _put(sheet, 1, at, column.heading)
            heading.font = Font(bold=True)
            sheet.column_dimensions[heading.column_letter].width = (
                min(max(map(len, [column.heading, *column.texts])), 60) + 3
            )
            for row, value in enumerate(column.cells, 2):
                cell = _put(sheet, row, at, value)
                if column.decimals is not None:
                    cell.number_format = f"#,##0.{'0' * column.decimals}".rstrip(".")
    sheet = workbook.create_sheet("Notes", 1)
    sheet.column_dimensions["A"].width = 120
    for row, text in enumerate(["Notes", *(f"{each.title}: {each.sentence}" for each in found), *risk.notes], 1):
        _put(sheet, row, 1, text).alignment = Alignment(wrap_text=True)
    workbook.save(path)


def _put(sheet: Any, row: int, column: int, value: object) -> Any:
    if not isinstance(value, str):
        return sheet.cell(row, column, value if value == value else None)
    cell = sheet.cell(row, column, re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", value))  # which XML cannot hold
    cell.data_type, cell.quotePrefix = "s", bool(re.match(files.FORMULA, value))  # never a formula, even once edited
    return cell
