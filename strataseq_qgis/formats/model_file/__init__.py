"""The model file: a zip of ``model.json`` and ``.npy`` arrays, with a format version."""

from .contents import VERSION
from .loading import load
from .saving import save

__all__ = ["VERSION", "load", "save"]
