"""What users compose: sources, fields, magnets, detectors, and the graph with its checks."""
