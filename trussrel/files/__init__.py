"""Problem files in, and output files written whole."""
