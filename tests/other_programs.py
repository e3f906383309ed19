"""Small models as SAP2000 and SAF write them. Each is a cantilever of 4 m along x, until a test replaces its tables."""

import openpyxl

import trussrel as tr

E, A, I33, I22, J = 2e8, 6e-3, 1.2e-4, 3e-5, 2e-5
SAP = {
    "PROGRAM CONTROL": 'ProgramName=SAP2000   CurrUnits="KN, m, C"',
    "MATERIAL PROPERTIES 01 - GENERAL": "Material=S275   Type=Steel",
    "MATERIAL PROPERTIES 02 - BASIC MECHANICAL PROPERTIES": "Material=S275 UnitWeight=77 E1=2E+08 G12=8E+07 A1=1E-05",
    "MATERIAL PROPERTIES 03A - STEEL DATA": "Material=S275   Fy=275000",
    "FRAME SECTION PROPERTIES 01 - GENERAL": "SectionName=S   Material=S275   Shape=General   Area=0.006 _\n"
    "I33=1.2E-04   I22=3E-05   TorsConst=2E-05   Z33=0.0007   Z22=0.0003",
    "JOINT COORDINATES": "Joint=A XorR=0 Y=0 Z=0\nJoint=B XorR=4 Y=0 Z=0",
    "CONNECTIVITY - FRAME": "Frame=1   JointI=A   JointJ=B   IsCurved=No",
    "FRAME SECTION ASSIGNMENTS": "Frame=1   AnalSect=S   MatProp=Default",
    "JOINT RESTRAINT ASSIGNMENTS": "Joint=A U1=Yes U2=Yes U3=Yes R1=Yes R2=Yes R3=Yes",
    "LOAD PATTERN DEFINITIONS": "LoadPat=P   DesignType=Live   SelfWtMult=0",
    "JOINT LOADS - FORCE": "Joint=B LoadPat=P CoordSys=GLOBAL F1=0 F2=0 F3=-5 M1=0 M2=0 M3=0",
}
SAF = {
    "Model": "SAF Version|2.2.0\nGlobal coordinate system|Z vertical\nLCS of cross-section|ZYX\nSystem of units|Metric",
    "StructuralMaterial": "Name|Type|Quality|Unit mass [kg/m3]|E modulus [MPa]|G modulus [MPa]|Thermal expansion\n"
    "S275|Steel|S275|7850|200000|80000|1e-5",
    "StructuralCrossSection": "Name|Material|A [m2]|Iy [m4]|Iz [m4]|It [m4]|Wply [m3]|Wplz [m3]\n"
    "S|S275|6e-3|1.2e-4|3e-5|2e-5|7e-4|3e-4",
    "StructuralPointConnection": "Name|Coordinate X|Coordinate Y|Coordinate Z\nA|0|0|0\nB|4|0|0",
    "StructuralCurveMember": "Name|Cross section|Nodes|Segments|LCS|Coordinate X|Coordinate Y|Coordinate Z\n"
    "1|S|A; B|Line|z by vector|0|0|1",
    "StructuralPointSupport": "Name|Node|ux|uy|uz|fix|fiy|fiz\nSA|A|Rigid|Rigid|Rigid|Rigid|Rigid|Rigid",
    "StructuralLoadCase": "Name|Action type|Load type\nP|Variable|Static",
    "StructuralPointAction": "Name|Direction|Force action|Reference node|Value|Load case\nF|Z|In node|B|-5|P",
}
SAG = -5 * 4**3 / (3 * E * I33)


def s2k_text(tables):
    parts = ["File model.s2k was saved on m/d/yy at h:mm:ss\n"]
    for title, rows in (SAP | tables).items():
        parts += [f'TABLE:  "{title}"\n   ' + rows.replace("\n", "\n   ") + "\n "] if rows else []
    return "\r\n".join("\n".join([*parts, "END TABLE DATA\n"]).split("\n"))


def write_s2k(folder, tables):
    (path := folder / "model.s2k").write_bytes(s2k_text(tables).encode())
    return path


def _cell(word):
    try:
        return float(word)
    except ValueError:
        return word.replace("\\", "|") or None


def write_sheets(path, sheets):
    """A backslash stands for a bar within a cell."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name) if text else None
        for line in text.splitlines() if text else ():
            sheet.append([_cell(word) for word in line.split("|")])
    book.save(path)
    return path


def write_saf(folder, sheets):
    return write_sheets(folder / "model.xlsx", SAF | sheets)


class Imported:
    def __init__(self, path, scatter=None):
        self.done = tr.import_model(path, path.with_name("imported.toml"), scatter=scatter, force=True)
        self.file = tr.ProblemFile(self.done.files[0])
        self.document, self.structure = self.file.document, self.file().structure
        self.warnings, self.notes = " ".join(self.done.warnings), " ".join(self.done.notes)

    def state(self, case="P"):
        return tr.holonomic(self.structure, cases=case)

    def move(self, direction="z", node="B", case="P"):
        return self.state(case).displacements[node][direction]
