"""Sheets of xlsx, xlsb, xls and ods files.

calamine reads the values. It gives an error as an empty cell and a placeholder as a result, and it sets aside memory
for the whole rectangle around a sheet's contents. So each format has a survey, which looks at the file first.
"""
