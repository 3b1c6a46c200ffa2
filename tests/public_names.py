"""The names that scripts and Processing models rely on. Run this to record them for a release."""

import inspect
import json
from dataclasses import fields, is_dataclass
from pathlib import Path

import strataseq_qgis

RECORD = Path(__file__).with_suffix(".json")


def public_names(provider):
    """For each function, class and algorithm: what may be used, and what must be given.

    A position is part of the name wherever a script may rely on it.
    """
    entries = {}
    for name in strataseq_qgis.__all__:
        entries.update(_of_python(name, getattr(strataseq_qgis, name)))
    for algorithm in provider.algorithms():
        offered = [f"output {one.name()}" for one in algorithm.outputDefinitions()]
        required = []
        for one in algorithm.parameterDefinitions():
            options = one.options() if one.type() == "enum" else ()
            offered += [one.name(), *(f"{one.name()} {k}: {o}" for k, o in enumerate(options))]
            required += [] if one.checkValueIsAcceptable(one.defaultValue()) else [one.name()]
        entries[algorithm.id()] = {"offered": offered, "required": required}
    return entries


def _of_python(name, value):
    if inspect.isfunction(value):
        given = inspect.signature(value).parameters.values()
        given = [p for p in given if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
        offered = [p.name for p in given]
        offered += [f"{k}: {p.name}" for k, p in enumerate(given) if p.kind != p.KEYWORD_ONLY]
        required = [p.name for p in given if p.default is p.empty]
        yield name, {"offered": offered, "required": required}
        return
    members = {key: member for key, member in vars(value).items() if not key.startswith("_")}
    declared = [field.name for field in fields(value)] if is_dataclass(value) else []
    yield name, {"offered": sorted({*declared, *members}), "required": []}
    for key, member in members.items():
        if inspect.isfunction(member):
            yield from _of_python(f"{name}.{key}", member)


if __name__ == "__main__":
    from qgis.core import QgsApplication

    application = QgsApplication([], False)
    plugin = strataseq_qgis.classFactory(None)
    plugin.initProcessing()
    lines = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in public_names(plugin.provider).items()]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    plugin.unload()
