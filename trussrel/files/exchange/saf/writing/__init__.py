"""From a structure to the rows of a SAF workbook."""
