"""An LCD display controller in software, and a simulator of the display that it drives.

The names in `__init__.pyi` are the public interface. Each is imported on first use, so that
`import backlit` is quick.
"""

import lazy_loader

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
