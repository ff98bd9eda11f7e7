"""Who gets vaccinated, why, and what a campaign would change.

The public names are listed in ``__init__.pyi``. Each is imported on first use, so that importing
the package stays instant.
"""

import lazy_loader

from vaxdyn.core.version import VERSION as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__ += ["__version__"]
