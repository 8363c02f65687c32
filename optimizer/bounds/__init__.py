"""Lower bounds from linear programs, which no routing can beat."""
