"""The mathematics, on numpy and scipy alone. Each folder imports only those before it.

``numerics``, ``parallel``, ``data``, ``model``, ``sequence``, ``sampler``, ``simulation``,
``units``, ``fitting``, and on top of those ``sections``, ``checking`` and ``synthetic``.
"""
