"""Compare controllers for connected automated vehicles (CAVs) on a SUMO network.

The public API is the names in `__init__.pyi`, `cosim.reservation` and the built-in controllers. The rest is internal.
"""

import pkgutil

import lazy_loader

# Python started in a checkout finds this folder first, while an installed copy holds the mapped subpackages.
__path__ = pkgutil.extend_path(__path__, __name__)

# Loaded on first use, so that `cosim --help` does not wait for NumPy and SUMO.
__getattr__, __dir__, _public = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _public if name != "list"]  # A star import must not hide the builtin.
