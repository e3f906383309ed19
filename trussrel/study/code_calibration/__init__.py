"""Code calibration: the partial factors that bring a weighted set of design situations closest to a target."""
