"""Trusses and frames whose properties and loads are expressions of random variables."""
