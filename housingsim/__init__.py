"""Learn, design and simulate eligibility rules for scarce housing.

The public API is what `__init__.pyi` lists. Each name loads when it is first used, so that the
command line starts quickly. Modules and names that are not listed there may change.
"""

import lazy_loader

from housingsim.result import provide_views as _provide_views
from housingsim.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


@_provide_views
def _load_views():
    """Reports stand above results, so only this module can join the two. They load when needed."""
    from housingsim.report import notebook

    return notebook
