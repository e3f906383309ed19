"""Read a SAP2000 model, in its own units."""

from trussrel.errors import InputError
from trussrel.files.exchange.findings import Findings
from trussrel.files.exchange.model import Model, require_few_members
from trussrel.files.exchange.sap2000.axes import Systems
from trussrel.files.exchange.sap2000.cases import read_cases
from trussrel.files.exchange.sap2000.geometry import read_geometry
from trussrel.files.exchange.sap2000.loads import read_loads
from trussrel.files.exchange.sap2000.tables import Tables
from trussrel.files.exchange.sap2000.text import Text
from trussrel.files.exchange.sap2000.workbook import Sheets
from trussrel.files.exchange.units import Units, units_in

_FRAMES = "Connectivity - Frame"


def read_sap2000(source: Text | Sheets) -> Model:
    tables = Tables(source, findings := Findings())
    require_few_members(tables.count(_FRAMES), f'table "{_FRAMES}"')
    for title in ("Joint Coordinates", _FRAMES):
        if not tables.count(title):
            raise InputError("is missing or empty; export all tables of a model of frames", f'table "{title}"')
    model = Model("SAP2000", _units(tables), findings)
    if isinstance(source, Sheets):
        source.units = model.units
    model.is_american = any(own.word("SteelCode", "").startswith("aisc") for own in tables["Program Control"])
    systems = Systems(tables)
    read_geometry(tables, systems, model)
    read_loads(tables, systems, model)
    read_cases(tables, model)
    tables.name_the_rest()
    return model


def _units(tables: Tables) -> Units:
    for record in tables["Program Control"]:
        if units := units_in(record.text("CurrUnits")):
            return units
        raise record.error('must name a force and a length, as in "KN, m, C"', "CurrUnits")
    if isinstance(source := tables.source, Sheets) and (
        units := units_in(f"{source.label('xorr')} {source.label('e1')}")
    ):
        return units
    raise InputError("is missing, and holds the units; export it too", 'table "Program Control"')
