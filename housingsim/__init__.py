"""Learn, design and simulate eligibility rules for scarce housing.

The public API is what `__init__.pyi` lists. Each name loads when it is first used, so that the
command line starts quickly. Modules and names that are not listed there may change.
"""

import time as _time

import lazy_loader

__version__ = "0.1.0"
_IMPORTED_AT = _time.time()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
