"""Configuration and queries of the FRRouting daemons."""
