"""Checks of a structure whose loads have to be followed from zero: to second order, or with bars that lose strength."""
