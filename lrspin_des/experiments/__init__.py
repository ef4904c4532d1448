"""Ready-made graphs, and experiments that run a graph many times."""
