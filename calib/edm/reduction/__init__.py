"""From what the EDM showed to distances along the baseline: each reading, then each line."""
