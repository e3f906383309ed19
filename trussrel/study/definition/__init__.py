"""A problem as it is stated, tested and made ready for analysis."""
