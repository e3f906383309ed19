"""From limit states to probabilities: design points, first-order combiners and samplers."""
