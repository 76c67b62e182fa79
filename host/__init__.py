"""Pulse recordings in, bit-exact rhythm-alarm firmware out. A research tool, not a medical device.

__init__.pyi lists the names. Each is imported when it is first used, so that the command line starts quickly.
"""

import lazy_loader

from pulsewright import moved, version

__version__ = version.VERSION

moved.install()
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
