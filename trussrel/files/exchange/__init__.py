"""Whole models of other programs. A reader fills a `Model`, and `conversion` makes a problem file of it."""
