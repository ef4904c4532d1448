"""The Arrow log, importers of laboratory files, and clock alignment."""
