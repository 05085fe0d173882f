"""Telling the DTDs in a folder from the modules that they load."""

import os
from collections.abc import Collection, Sequence
from contextlib import suppress

from cmvalid.base.diagnostics import DiagnosticError
from cmvalid.dtd.declarations import Dtd
from cmvalid.engine.interface import Engine
from cmvalid.engine.options import STANDARD_INPUT, Input
from cmvalid.model.syntax.tree import children_of


def without_modules(files: Sequence[str], named: Collection[str], engine: Engine) -> list[str]:
    """Leave out each file that another one loads, unless the user named it or it is a whole DTD.

    A whole DTD is checked by itself too, since a layer over it may switch off a faulty part.
    """
    if len(files) < 2 or all(file in named for file in files):
        return list(files)
    dtds: dict[str, Dtd] = {}
    for file in files:
        with suppress(DiagnosticError):
            if file != STANDARD_INPUT:
                dtds[os.path.realpath(file)] = engine.workspace.load(Input(file))
    loads = {file: {os.path.realpath(it.name) for it in dtd.modules} for file, dtd in dtds.items()}
    modules = {
        module
        for loader, loaded in loads.items()
        for module in loaded & dtds.keys()
        # Files that load one another are all kept, or none would be checked.
        if loader not in loads[module] and _depends(dtds[module], dtds[loader])
    }
    return [file for file in files if file in named or os.path.realpath(file) not in modules]


def _depends(alone: Dtd, loader: Dtd) -> bool:
    """Does a file lack, by itself, entities or elements that the DTD which loads it has?"""
    models = [element.model for element in alone.elements.values() if element.model]
    lacking = set(alone.attributes).union(*map(children_of, models)) - alone.elements.keys()
    return not (alone.intact and models and lacking.isdisjoint(loader.elements))
