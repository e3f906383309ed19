"""Elastic-plastic trusses and plane frames, on plain arrays."""
