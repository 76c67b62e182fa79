"""Runs the firmware's own source under CPython: the reference that every target is held to."""

import ast
import builtins
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType

from pulsewright.firmware import subset

from .checked import Fault, add_checks
from .source import FIRMWARE, SubsetError, imported_name, module_path

__all__ = ["Fault", "load_reference"]


def load_reference(
    constants: Mapping[str, int | tuple[int, ...]],
    folder: Path = FIRMWARE,
    entry: str = "monitor",
    checked: bool = False,
) -> ModuleType:
    """Import a private copy of `entry` and its imports, with the `bound` constants replaced.

    Nothing is folded or translated. With `checked`, an operation on which C or MicroPython could
    differ from CPython raises Fault, naming the file and line.
    """
    modules: dict[str, ModuleType] = {"subset": subset}
    unbound = set(constants)

    def importing(
        name: str, scope: Mapping[str, str], _locals: object, _names: object, level: int
    ) -> ModuleType:
        return load(imported_name(scope["__name__"], level, name) or name)

    def load(name: str) -> ModuleType:
        if name not in modules:
            path = module_path(folder, name)
            tree = ast.parse(path.read_text(encoding="utf-8"), str(path))
            unbound.difference_update(_rebind(tree, constants))
            module = modules[name] = ModuleType(name)
            vars(module).update(__file__=str(path), __builtins__={**vars(builtins), "__import__": importing})
            if checked:
                vars(module).update(add_checks(tree, path))
            exec(compile(ast.fix_missing_locations(tree), path, "exec"), vars(module))
        return modules[name]

    module = load(entry)
    if unbound:
        raise SubsetError(
            f"{module_path(folder, entry)}: no bound constant is called {', '.join(sorted(unbound))}"
        )
    return module


def _rebind(tree: ast.Module, constants: Mapping[str, int | tuple[int, ...]]) -> list[str]:
    """Replace the argument of each `NAME = bound(default)` that `constants` names. Returns those names."""
    replaced = []
    for node in tree.body:
        match node:
            case ast.Assign([ast.Name(name)], call) | ast.AnnAssign(ast.Name(name), _, call):
                if name in constants and isinstance(call, ast.Call) and ast.unparse(call.func) == "bound":
                    value = constants[name]
                    plain = tuple(map(int, value)) if isinstance(value, tuple) else int(value)
                    call.args = [ast.Constant(plain)]  # type: ignore[arg-type]
                    replaced.append(name)
    return replaced
