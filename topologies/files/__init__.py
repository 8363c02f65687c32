"""The one way in and out for files: text, tables, YAML and atomic writes."""
