"""The n-group model of Aghaeeyan, Lewis and Ramazi, and what data can identify in it.

Each name in ``__init__.pyi`` is imported on first use, since only some need SymPy or mpmath. No
folder has the name of a function, because importing it would replace that function with the module.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
