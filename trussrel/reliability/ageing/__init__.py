"""Strength that degrades with each load it survives (Koike and Kameda)."""
