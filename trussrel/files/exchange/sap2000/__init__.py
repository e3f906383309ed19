"""The tables of SAP2000, from its text file or from its workbook."""
