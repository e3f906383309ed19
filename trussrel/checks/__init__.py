"""One module per kind of check. Each finds its failure modes and judges batches of samples."""
