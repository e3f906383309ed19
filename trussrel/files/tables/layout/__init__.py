"""From a grid of cells to a table: its header, its columns and its rows."""
