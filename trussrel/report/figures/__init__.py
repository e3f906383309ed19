"""Figures. Each draws on the matplotlib axis that it is given, or on a new one, and returns it."""
