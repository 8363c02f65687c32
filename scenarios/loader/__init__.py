"""Reading and validating scenario files."""
