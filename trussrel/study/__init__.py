"""A problem, its analysis and its result."""
