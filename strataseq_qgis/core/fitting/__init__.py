"""``fit`` and the public ``Model``, which join the sampler to the simulator."""
