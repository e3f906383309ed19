"""From the model of another program to the entries of a problem file."""
