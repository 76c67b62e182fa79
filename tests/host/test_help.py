"""Every option has help text, and every public name a docstring that covers its parameters and result."""

import argparse
import inspect
import re
from importlib import import_module

import pytest

import pulsewright
from pulsewright.cli import COMMANDS


def without_help(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for inner in action.choices.values():
                yield from without_help(inner)
        elif not action.help:
            yield "/".join(action.option_strings) or action.dest


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_has_help_text(command):
    parser = argparse.ArgumentParser()
    import_module(f"pulsewright.cli.{command}").add_arguments(parser)
    assert list(without_help(parser)) == []
    assert parser.format_help()


@pytest.mark.parametrize("name", pulsewright.__all__)
def test_every_public_name_has_a_full_docstring(name):
    public = getattr(pulsewright, name)
    text = public.__doc__ or ""
    assert text and not text.startswith(f"{name}("), "a dataclass's own signature is no docstring"
    if inspect.isfunction(public):
        signature = inspect.signature(public)
        assert [word for word in signature.parameters if not re.search(rf"\b{word}\b", text)] == []
        assert signature.return_annotation in (None, "None") or re.search(r"\bReturns\b", text)
