"""The compiled loops over sorted time tags."""
