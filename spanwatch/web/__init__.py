"""The built-in page and the report."""
