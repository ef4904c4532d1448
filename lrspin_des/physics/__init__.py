"""The model's rules as small compiled functions, which both engines call."""
