"""The embedded archive: one SQLite file of compressed blocks."""
