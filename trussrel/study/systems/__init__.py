"""From the checks of a problem to its system index, and the derivatives of that."""
