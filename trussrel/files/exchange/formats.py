"""Which files are whole models of another program."""

from collections.abc import Callable
from pathlib import Path

from trussrel.errors import located
from trussrel.files.exchange.model import Model
from trussrel.files.exchange.saf.book import is_saf
from trussrel.files.exchange.saf.reader import read_saf
from trussrel.files.exchange.sap2000.reader import read_sap2000
from trussrel.files.exchange.sap2000.text import Text, is_s2k
from trussrel.files.exchange.sap2000.workbook import Sheets, is_whole_model
from trussrel.files.tables.cells.workbooks.book import Workbook, is_workbook
from trussrel.files.text import read_bytes

Reader = Callable[[], Model]


def reader_of(path: Path, may_be_tables: bool = False) -> Reader | None:
    """None for any other file. `may_be_tables` leaves a workbook of SAP2000 to be read as plain tables."""
    content = read_bytes(path)
    if not is_workbook(content):
        return (lambda: read_sap2000(Text(content))) if is_s2k(path, content) else None
    with located(file=str(path)):
        book = Workbook(path, content)
        if is_saf(book):
            return lambda: read_saf(book)
        return (lambda: read_sap2000(Sheets(book))) if not may_be_tables and is_whole_model(book) else None
