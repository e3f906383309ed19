"""Nodes, members, supports and loads from spreadsheets, as people really save them."""
