"""What an analysis returns, and how its modes are listed."""
