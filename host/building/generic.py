"""The library alone, with an example, for a project of the user's own."""

from pulsewright.codegen.binding import bind
from pulsewright.codegen.library import generate_library
from pulsewright.codegen.program import load_program
from pulsewright.toolchain.bytecode import compile_module

from .compilers import heap_of_code, heap_of_data, measure_library
from .plan import Plan
from .product import Product, Usage
from .sources import render_folder


def build_c_library(plan: Plan) -> Product:
    library = generate_library(plan.model, plan.fs, plan.mains, "c")
    flash, ram = measure_library(library, ["pw_monitor"], "cortex-m0")
    usage = Usage(
        flash, ram, "the library and one monitor on a Cortex-M0+, without stack or division helpers"
    )
    return Product({**library, **render_folder("generic/c", plan=plan, usage=usage)}, usage)


def build_micropython_library(plan: Plan) -> Product:
    ((name, source),) = generate_library(plan.model, plan.fs, plan.mains, "micropython").items()
    bytecode = compile_module(name, source)
    heap = heap_of_code(len(bytecode)) + heap_of_data(load_program(bind(plan.model, plan.fs, plan.mains)))
    usage = Usage(len(bytecode), heap, "the compiled module, and an estimate of its heap with one monitor")
    extras = render_folder("generic/micropython", plan=plan, usage=usage)
    return Product({name: source, name.replace(".py", ".mpy"): bytecode, **extras}, usage)
