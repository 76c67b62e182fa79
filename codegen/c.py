"""Writes a program as a freestanding C99 library: one header and one source file."""

import re
from collections.abc import Iterator, Sequence

from .c_expression import element_type, global_name, local_name
from .c_function import FunctionWriter, signature
from .definitions import ARRAY_TYPES, Constant, Field, Function, Program, Record
from .inlining import out_of_line
from .layout import WIDTH, Page

HEADER = "pulsewright.h"
SOURCE = "pulsewright.c"

_TABLE_TYPES = (
    ("uint8_t", 0, 255),
    ("int8_t", -128, 127),
    ("int16_t", -32768, 32767),
    ("uint16_t", 0, 65535),
)
_ASSUMPTIONS = """\
// The arithmetic needs an int of 32 bits or more, and a right shift that keeps the sign.
typedef char pw_compiler_is_suitable_t[sizeof(int) >= 4 && (-1 >> 1) == -1 ? 1 : -1];"""
_HELPERS = {
    "PW_NOINLINE": """\
// Marks loops and occasional work. Merged into their callers, they would slow every sample down.
#ifdef __GNUC__
#define PW_NOINLINE __attribute__((noinline))
#else
#define PW_NOINLINE
#endif""",
    "pw_min(": "static inline int32_t pw_min(int32_t a, int32_t b) {\n    return a < b ? a : b;\n}",
    "pw_max(": "static inline int32_t pw_max(int32_t a, int32_t b) {\n    return a > b ? a : b;\n}",
    "pw_abs(": "static inline int32_t pw_abs(int32_t a) {\n    return a < 0 ? -a : a;\n}",
    "pw_div(": """\
// Operands are never negative. Unsigned division is quicker, and a mere shift for a power of two.
#if defined(__clang__) && defined(__ARM_ARCH_6M__)
// A Cortex-M0 has no divider, and this takes half the instructions of Clang's own routine.
static __attribute__((noinline)) uint32_t pw_long_division(uint32_t rest, uint32_t divisor) {
    uint32_t quotient = 0, bit = 1;
    while (divisor - 1 < rest >> 1) {
        divisor <<= 2;
        bit <<= 2;
    }
    do {
        if (rest >= divisor) {
            __asm__("");  // keeps this a branch, which is cheaper here than two conditional moves
            rest -= divisor;
            quotient |= bit;
        }
        divisor >>= 1;
        bit >>= 1;
    } while (bit);
    return quotient;
}

static inline __attribute__((always_inline)) int32_t pw_div(int32_t a, int32_t b) {
    if (__builtin_constant_p(b) && (__builtin_constant_p(a) || (b & (b - 1)) == 0)) {
        return (int32_t)((uint32_t)a / (uint32_t)b);
    }
    return (int32_t)pw_long_division((uint32_t)a, (uint32_t)b);
}
#else
#define pw_div(a, b) ((int32_t)((uint32_t)(a) / (uint32_t)(b)))
#endif""",
    "pw_mod(": """\
static inline int32_t pw_mod(int32_t a, int32_t b) {
    return a - pw_div(a, b) * b;
}""",
    "pw_zero(": """\
// The stores are volatile so that no compiler turns the loop into a call to memset.
static void pw_zero(void *memory, uint32_t size) {
    volatile uint8_t *bytes = (volatile uint8_t *)memory;
    for (uint32_t i = 0; i < size; i++) {
        bytes[i] = 0;
    }
}""",
}


def to_c(program: Program, banner: str = "", declarations: Sequence[str] = ()) -> dict[str, str]:
    """The text of pulsewright.h and pulsewright.c, by file name.

    `banner` opens both as a comment, and the lines of `declarations` go into the header as they are.
    An entry module's only record is started by pw_init(); if it has several, each has pw_NAME_init().
    """
    return {HEADER: _header(program, banner, declarations), SOURCE: _source(program, banner)}


def _page(program: Program) -> Page:
    """A page whose comments name calls and constants as C does: pw_push() and PW_EVENT_BEAT."""
    families = {name[: name.index("_", 1) + 1] for name in program.public if "_" in name[1:]}

    def in_c(found: re.Match[str]) -> str:
        return global_name(found[0]) if found[0] in program.definitions or found[0] in families else found[0]

    return Page("//", lambda text: re.sub(r"\b(_?[A-Z][A-Z0-9_]{2,}\b|\w+(?=\(\)))", in_c, text))


def _in_header(program: Program) -> set[str]:
    fields = (field for record in program.all(Record) for field in record.fields.values())
    return program.public | {field.constant for field in fields if field.type in ARRAY_TYPES}


def _header(program: Program, banner: str, declarations: Sequence[str]) -> str:
    page = _page(program)
    page.comment(f"{banner}\n\n{program.entry.doc}".strip())
    page.add("", "#ifndef PULSEWRIGHT_H", "#define PULSEWRIGHT_H", "", "#include <stdint.h>", "")
    page.add("#ifdef __cplusplus", 'extern "C" {', "#endif", "", *declarations)
    page.space()
    for constant in program.all(Constant):
        if constant.name in program.public:
            _constant(page, constant)
    private = _in_header(program) - program.public
    if lengths := [constant for constant in program.all(Constant) if constant.name in private]:
        page.space()
        page.comment("Private: the lengths of the state's arrays.")
        for constant in lengths:
            page.code(_define(constant), constant.module.notes(constant.node).beside)
    for record in program.all(Record):
        _struct(page, record)
    for record, start in _initialisers(program):
        page.space()
        page.comment(
            f"Put a {global_name(record.name)} in its starting state. Call this before anything else."
        )
        page.add(f"{start};")
    for function in program.all(Function):
        if function.name in program.public:
            page.space()
            page.comment(function.doc)
            page.code(f"{signature(program, function)};")
    page.add("", "#ifdef __cplusplus", "}", "#endif", "", "#endif")
    return page.text()


def _source(program: Program, banner: str) -> str:
    body, separate = _page(program), out_of_line(program)
    in_header = _in_header(program)
    items = (
        item
        for item in program.definitions.values()
        if isinstance(item, Function) or (isinstance(item, Constant) and item.name not in in_header)
    )
    for item in body.by_module(items, "/// {} ///", program.entry):
        if isinstance(item, Constant):
            _constant(body, item)
        else:
            body.space()
            body.lead(item.module.notes(item.node))
            body.comment("" if item.name in program.public else item.doc)
            FunctionWriter(body, program, item).write(item.name in separate)
            body.space()
    for record, start in _initialisers(program):
        state = local_name(global_name(record.name).removeprefix("pw_"))
        body.space()
        body.add(f"{start} {{")
        with body.indented():
            body.add(f"pw_zero({state}, sizeof *{state});", *_first_values(program, record, f"{state}->"))
        body.add("}")

    page, code = Page("//"), body.text()
    page.comment(banner)
    page.add("", f'#include "{HEADER}"', "", _ASSUMPTIONS)
    for call, helper in _HELPERS.items():
        if call in code or (call == "pw_div(" and "pw_mod(" in code):
            page.add("", helper)
    page.add("", "", code)
    return page.text()


def _define(constant: Constant) -> str:
    value = str(constant.value)
    return f"#define {global_name(constant.name)} {f'({value})' if value.startswith('-') else value}"


def _constant(page: Page, constant: Constant) -> None:
    notes = constant.module.notes(constant.node)
    page.lead(notes)
    if isinstance(constant.value, int):
        return page.code(_define(constant), notes.beside)
    values = constant.value or (0,)  # C has no empty arrays
    kind = next((t for t, low, high in _TABLE_TYPES if low <= min(values) and max(values) <= high), "int32_t")
    opening = f"static const {kind} {global_name(constant.name)}[{len(values)}] = {{"
    if len(line := f"{opening}{', '.join(map(str, values))}}};") <= WIDTH:
        return page.code(line, notes.beside)
    page.code(opening, notes.beside)
    page.items(map(str, values))
    page.add("};")


def _member(field: Field) -> str:
    name = local_name(field.name)
    if field.type in ARRAY_TYPES:
        length = global_name(field.constant) if field.constant and field.value else max(field.value, 1)
        return f"{element_type(field.type)} {name}[{length}];"
    return f"{'int32_t' if field.type == 'int' else global_name(field.type)} {name};"


def _struct(page: Page, record: Record) -> None:
    page.space()
    page.comment(record.doc)
    page.add(f"typedef struct {global_name(record.name)} {{")
    with page.indented():
        for field in record.fields.values():
            notes = record.module.notes(field.node)
            page.lead(notes)
            page.code(_member(field), notes.beside)
        if not record.fields:
            page.code("uint8_t unused;", "C has no empty structures")
    page.add(f"}} {global_name(record.name)};")


def _initialisers(program: Program) -> Iterator[tuple[Record, str]]:
    """Each public record, with the signature of the function that starts it."""
    records = [record for record in program.all(Record) if record.name in program.public]
    for record in records:
        kind = global_name(record.name)
        name = "pw_init" if len(records) == 1 else f"{kind}_init"
        yield record, f"void {name}({kind} *{local_name(kind.removeprefix('pw_'))})"


def _first_values(program: Program, record: Record, owner: str) -> Iterator[str]:
    for field in record.fields.values():
        place = owner + local_name(field.name)
        if field.type not in ("int", *ARRAY_TYPES):
            yield from _first_values(program, program.get(Record, field.type), f"{place}.")
        elif field.type == "int" and (field.value or field.constant):
            yield f"{place} = {global_name(field.constant) if field.constant else field.value};"
