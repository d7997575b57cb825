"""Speed, memory and coverage, as ratios within one run. `make bench ONLY=name` runs some."""
