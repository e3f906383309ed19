"""Studies of many analyses: sweeps, calibration and robustness."""
