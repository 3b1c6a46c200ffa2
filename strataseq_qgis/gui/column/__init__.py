"""The column editor. ``tally``, ``draft``, ``proposals`` and ``review`` know nothing of Qt."""
