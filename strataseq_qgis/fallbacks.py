"""What the oldest libraries that QGIS ships lack. The real one is used where it exists."""

from __future__ import annotations

from scipy.special import ndtri_exp

__all__ = ["ndtri_exp"]
