"""Read a SAF workbook, in kN and m."""

from trussrel.errors import InputError
from trussrel.files.exchange.findings import Findings
from trussrel.files.exchange.model import Model, require_few_members
from trussrel.files.exchange.saf.book import MEMBERS, NODES, Book
from trussrel.files.exchange.saf.geometry import read_geometry
from trussrel.files.exchange.saf.loads import read_loads
from trussrel.files.exchange.units import Units
from trussrel.files.tables.cells.workbooks.book import Workbook


def read_saf(workbook: Workbook) -> Model:
    book = Book(workbook, findings := Findings())
    require_few_members(book.count(MEMBERS), f'sheet "{MEMBERS}"')
    book.refuse_what_is_no_frame()
    for sheet in (NODES, MEMBERS):
        if not book.count(sheet):
            raise InputError("is missing or empty; export the whole model", f'sheet "{sheet}"')
    program = book.settings.text("Source application", "the other program")
    model = Model(program, Units("kN", "m"), findings, book.settings.text("Name", ""))
    model.is_american = book.settings.word("National code", "") == "ibc"
    read_loads(book, model, read_geometry(book, model))
    book.name_unknown_sheets()
    return model
