"""Output files, each written whole or not at all."""
