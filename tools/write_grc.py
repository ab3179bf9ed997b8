"""Writes grc/ from design.METHODS, design.fields and grc_blocks.py. Run it as `./run grc`."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from fracdsp.design.descriptions import Control, Field, Method
from fracdsp.design.fields import FIELDS, ORDER, RATE
from grc_blocks import BLOCKS, FILE_ORDER, HIDE, LIVE_FIELDS, TYPE, Block, stream_fields

FOLDER = Path(__file__).resolve().parents[1] / "grc"
_NOTICE = "# Written by `./run grc`; see docs/contributing.md for what to edit instead.\n"
_FILE_ORDER = "order if method == 'file' and file_order == 'field' else None"
_GAIN_ARGUMENT = (
    "${ 'dt=1 / %s, ' % samp_rate if scaling == 'second' else "
    "'unity_at=%s, ' % unity_at if scaling == 'unity' else '' }"
)
_SET_SCALING = (
    "set_scaling(${ '1 / %s, None' % samp_rate if scaling == 'second' else "
    "'1, %s' % unity_at if scaling == 'unity' else '1, None' }, **{'fs': ${samp_rate}})"
)
_LIVE_INPUTS = [
    'in: the signal. A stream tag "order" sets the order from its sample on.',
    "p: with Order Input, an order for each sample. It overrides the other ways.",
    'order: messages that set the order: a number, a pair, or a dict with the key "order".',
]
_LIVE_ORDER = "bind it to a slider. While running, an order outside the range is clamped"
_FIXED_ORDER = "a slider redesigns the filter: at once for the closed forms, with a pause for a specification"


class Use(NamedTuple):
    """A field in a block, and the methods that use it: None for all."""

    field: Field
    method: str | None = None
    category: str | None = None


def _method_fields(block: Block, method: Method) -> list[Field]:
    """Where the order cannot move, a method that serves a range is asked for the one order."""
    return [ORDER if field.name == "orders" and not block.live else field for field in method.fields(FIELDS)]


def _chooses_file_order(block: Block) -> bool:
    return block.opens_files and not block.live


def _uses(block: Block) -> list[Use]:
    uses = [Use(RATE if block.runs else RATE.but(rules=[]))]
    if block.opens_files:
        order = ORDER.but(note=_LIVE_ORDER, rules=[]) if block.live else ORDER.but(note=_FIXED_ORDER)
        uses.append(Use(order))
    uses += [Use(field, key) for key, method in block.methods.items() for field in _method_fields(block, method)]
    places = {field.name: place for place, field in enumerate(FIELDS)}
    uses.sort(key=lambda use: places.get(use.field.name, len(places)))
    uses += [Use(FILE_ORDER, "file")] * _chooses_file_order(block)
    uses += [Use(field) for field in LIVE_FIELDS if block.live]
    uses += [Use(field, None, "Stream") for field in stream_fields(block.gain) if block.runs]
    return [use for use in uses if use.field.controls]


def _condition(block: Block, methods: Collection[str | None], negated: bool = False) -> str | None:
    """A test for the menu's value being one of the methods; None where it always is."""
    if None in methods or set(methods) == set(block.methods):
        return None
    if len(methods) == 1:
        return f"method {'!=' if negated else '=='} {next(iter(methods))!r}"
    return f"method {'not in' if negated else 'in'} {tuple(methods)!r}"


def _parameter(control: Control, hide: str | None = None, category: str | None = None) -> dict[str, Any]:
    entry = {
        "id": control.id,
        "label": control.label,
        "dtype": control.dtype,
        "default": control.default,
        "options": tuple(control.options or ()),
        "option_labels": tuple((control.options or {}).values()),
        "category": category,
        "hide": f"${{ {hide} }}" if hide else "part" * control.minor,
    }
    return {key: value for key, value in entry.items() if value}


def _parameters(block: Block) -> Iterator[dict[str, Any]]:
    if block.runs:
        yield _parameter(TYPE) | {"option_attributes": {"numpy": ("complex64", "float32")}}
    if len(block.methods) > 1:
        labels = {key: method.label for key, method in block.methods.items()}
        first = next(iter(labels))
        # A menu is no news on the face of a block that is named after its one method.
        yield _parameter(Control("method", block.menu, "enum", first, labels, list(labels) == [block.name, "file"]))
    users: dict[str, list[Use]] = {}
    for use in _uses(block):
        users.setdefault(use.field.name, []).append(use)
    for uses in users.values():
        condition = _condition(block, [use.method for use in uses])
        for control in uses[0].field.controls:  # the first method gives the defaults
            hide = HIDE.get(control.id)
            if condition:
                hide = f"{'part' if control.minor else 'none'!r} if {condition} else 'all'"
            elif control.id == "order" and _chooses_file_order(block):
                hide = "'all' if method == 'file' and file_order == 'own' else 'none'"
            yield _parameter(control, hide, uses[0].category)


def _asserts(block: Block) -> Iterator[str]:
    users: dict[str, list[str | None]] = {}
    for use in _uses(block):
        for rule in use.field.rules:
            users.setdefault(rule, []).append(use.method)
    for rule, methods in users.items():
        exempt = _condition(block, methods, negated=True)
        yield f"${{ {exempt} or ({rule}) }}" if exempt else f"${{ {rule} }}"


def _argument(field: Field, evaluated: bool) -> str:
    values = [f"${{{control.id}}}" for control in field.controls]
    template = field.template or (values[0] if len(values) == 1 else f"({', '.join(values)})")
    return (field.value or re.sub(r"\$\{(\w+)\}", r"\1", template)) if evaluated else template


def _call(block: Block, method: Method, *, in_callback: bool = False, evaluated: bool = False) -> str:
    """The design call, for a template or for the editor to evaluate."""
    arguments: list[str] = []
    keywords = {}
    fields = _method_fields(block, method)
    for position, (parameter, field) in enumerate(zip(method.parameters.values(), fields, strict=True)):
        text = _argument(field, evaluated) if field.controls else block.constants.get(parameter.name)
        if text and position == len(arguments) and parameter.kind is not parameter.KEYWORD_ONLY:
            arguments.append(text)
        elif text:
            keywords[parameter.name] = text
    if in_callback and keywords:  # the editor would rewrite a keyword that shares its name with a variable
        arguments.append("**{" + ", ".join(f"{name!r}: {text}" for name, text in keywords.items()) + "}")
    else:
        arguments += [f"{name}={text}" for name, text in keywords.items()]
    return f"fracdsp.design.{method.name}({', '.join(arguments)})"


def _around_design(block: Block, before: str, after: str, in_callback: bool = False) -> str:
    """A Mako template with the chosen method's call between two texts."""
    calls = {key: _call(block, method, in_callback=in_callback) for key, method in block.methods.items()}
    if len(calls) == 1:
        return f"{before}\\\n{calls.popitem()[1]}\\\n{after}"
    branches = "% el".join(f"if method == {key!r}:\n{call}\\\n" for key, call in calls.items())
    return f"{before}\\\n% {branches}% endif\n{after}"


def _block_sections(block: Block) -> dict[str, Any]:
    signal = {"domain": "stream", "dtype": "${type}", "vlen": "${vlen}"}
    inputs: list[dict[str, Any]] = [{"label": "in", **signal}]
    order_options = new_order = ""
    setters = [_SET_SCALING]
    if block.live:
        inputs.append({"label": "p", "domain": "stream", "dtype": "float", "hide": "${ order_input != 'True' }"})
        inputs.append({"id": "order", "domain": "message", "optional": True})
        order_options = ", order=${order}, order_input=${order_input}, ramp=${ramp}"
        setters += ["set_order(${order})", "set_ramp(${ramp})"]
    elif _chooses_file_order(block):
        order_options, new_order = f", order=${{ {_FILE_ORDER} }}", f", ${{ {_FILE_ORDER} }}"
    options = (
        f"{order_options}, dtype=numpy.${{type.numpy}},\n    vlen=${{vlen}}, decim=${{decim}}, "
        f"{_GAIN_ARGUMENT}fs=${{samp_rate}}, buffer=${{buffer_items}} or None)"
    )
    templates = {
        "imports": "import numpy\nimport fracdsp.gnuradio",
        "make": _around_design(block, f"fracdsp.gnuradio.{block.runs}(", options),
        "callbacks": [_around_design(block, "set_design(", f"{new_order})", in_callback=True), *setters],
    }
    return {"inputs": inputs, "outputs": [{"label": "out", **signal}], "templates": templates}


def _variable_sections(block: Block) -> dict[str, Any]:
    *choices, (_, last) = ((key, _call(block, method, evaluated=True)) for key, method in block.methods.items())
    chosen = "".join(f"  {call} if method == {key!r} else\n" for key, call in choices)
    taps = f".taps(${{ {_FILE_ORDER} }}).tolist()"
    templates = {
        "imports": "import fracdsp",
        "var_make": _around_design(block, "self.${id} = ${id} = ", taps),
        "callbacks": [_around_design(block, "self.set_${id}(", f"{taps})", in_callback=True)],
    }
    return {"value": f"${{ (\n{chosen}  {last}\n).taps({_FILE_ORDER}).tolist() }}", "templates": templates}


def _documentation(block: Block) -> str:
    helps: dict[str, str] = {}
    for use in _uses(block):
        helps.setdefault(", ".join(control.label.split(" (")[0] for control in use.field.controls), use.field.help)
    parameters = [f"{labels}: {text}." for labels, text in helps.items()]
    described = [method for key, method in block.methods.items() if key != "file"]
    if len(described) > 1:
        parameters[:0] = [f"{block.menu}:", *(f"  {method.label} – {method.summary}." for method in described)]
    sections = {
        "Output": [
            "A list of real taps. A stock filter needs its Sample Delay set by hand to keep tags on their samples."
        ]
    }
    if block.runs:
        sections = {
            "Input": _LIVE_INPUTS if block.live else ["The signal."],
            "Output": ["The filtered signal, late by the design's delay. Tags stay on their samples."],
        }
    sections["Parameters"] = parameters
    return "\n\n".join([block.about, *("\n  ".join([f"{title}:", *lines]) for title, lines in sections.items())]) + "\n"


class _Dumper(yaml.SafeDumper):
    """Tuples on one line, and text of several lines as it stands."""

    def ignore_aliases(self, data: object) -> bool:
        return True

    def represent_data(self, data: Any) -> Any:
        if isinstance(data, tuple):
            return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=True)
        if isinstance(data, str) and ("\n" in data or "': " in data):
            return self.represent_scalar("tag:yaml.org,2002:str", data, style="|")
        return super().represent_data(data)


def render(block: Block) -> str:
    flags = ("python",) if block.runs else ("show_id", "python")
    heading = {"id": block.id, "label": block.label, "category": "[Fractional DSP]", "flags": flags}
    body = {
        "parameters": list(_parameters(block)),
        "asserts": list(_asserts(block)),
        **(_block_sections(block) if block.runs else _variable_sections(block)),
        "documentation": _documentation(block),
        "file_format": 1,
    }
    parts = [heading, *({key: value} for key, value in body.items())]
    style = {"Dumper": _Dumper, "sort_keys": False, "allow_unicode": True, "width": 1000}
    return _NOTICE + "\n".join(yaml.dump(part, **style) for part in parts)


def block_files() -> dict[Path, str]:
    return {FOLDER / f"{block.id}.block.yml": render(block) for block in BLOCKS}


if __name__ == "__main__":
    for path, text in block_files().items():
        path.write_text(text, encoding="utf-8")
