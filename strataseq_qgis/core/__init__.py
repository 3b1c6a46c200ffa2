"""The mathematics, on numpy and scipy alone. Each folder imports only those before it.

``numerics`` and ``parallel``, ``data``, ``sequence``, ``model``, ``sampler``, ``simulation``,
``fitting``, and on top of those ``sections``, ``checking`` and ``synthetic``.
"""
