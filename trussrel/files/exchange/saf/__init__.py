"""The Structural Analysis Format: a workbook with a sheet for each kind of object."""
