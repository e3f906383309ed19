"""A structure under one set of loads: its state, its load path and its forces."""
