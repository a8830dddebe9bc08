"""Measure appliance impedance and cables, and predict the power-line channel.

Start from `Network.read`, `read`, `Cable.read`, `Session` or `measure`. Values are in SI
units. Each doubt about a result is a `DoubtWarning` and stays in its `doubts`, and
`simulated` says whether it rests on a model. No driver has met real hardware.
"""

import importlib
from typing import TYPE_CHECKING

from ._native import VERSION

__version__: str = VERSION

if TYPE_CHECKING:
    from ._api import *
    from ._api import __all__ as __all__
else:
    # The command imports this package too, and starts quicker without NumPy.
    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            api = importlib.import_module("._api", __name__)
            globals().update({it: getattr(api, it) for it in ["__all__", *api.__all__]})
        if name not in globals():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
