"""File handling that does not depend on what a file describes: text, tables, YAML, JSON, XML and atomic writes."""
