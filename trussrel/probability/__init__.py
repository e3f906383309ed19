"""Random variables, expressions of them, and their joint standard normal space."""
