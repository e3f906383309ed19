"""The ways to describe a variable: by its moments, by a fractile, or by its family's own parameters."""
