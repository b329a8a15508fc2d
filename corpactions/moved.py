"""Keeps a module importable under the name that an earlier release gave it."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "corpactions.desk.access": "corpactions.pages.access",
    "corpactions.desk.auditing": "corpactions.auditing",
    "corpactions.desk.forms.fields": "corpactions.pages.fields",
    "corpactions.desk.lists": "corpactions.pages.lists",
    "corpactions.desk.portal": "corpactions.portal",
    "corpactions.desk.refusals": "corpactions.pages.refusals",
    "corpactions.jobs.health": "corpactions.monitoring.health",
}


class FormerNames(MetaPathFinder, Loader):
    """Both names give one module, so a class is the same class under either."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        for old, new in MOVED.items():
            if name == old or name.startswith(f"{old}."):
                return ModuleSpec(name, self, loader_state=new + name.removeprefix(old))
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
