"""Speed and quality targets. `make bench` runs them all; `make bench ONLY=search` runs one."""
