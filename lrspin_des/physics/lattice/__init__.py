"""The microscopic rules of a spinless particle: traces, bosons and the two resets."""
