"""The SimPy engine, which is the reference, and the compiled one. Both run the same stages."""
