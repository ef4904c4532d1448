"""Event-by-event simulation of spin and Bell tests, and coincidence analysis of time tags.

The public names are those in `__init__.pyi`; each loads on first use. Submodules are internal.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
