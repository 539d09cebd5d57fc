"""A control's label and range: from our declaration, the plugin's signature or its value."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from linemend.scripts.tuning.declarations import filter_kind, omits_clip, read_filter
from linemend.scripts.tuning.script import Control, UserScript
from linemend_filters.core.frame import Format
from linemend_filters.core.params import Number
from linemend_filters.core.spec import Param

# By a function's name in lower case: each parameter's name and type.
Signatures = Mapping[str, Sequence[Sequence[str]]]
# A slider counts in 32 bits.
_MAX_TICKS = 2_000_000_000
_MAX_PLACES = 6


class ControlRange(NamedTuple):
    label: str
    # Its limits are only the box's: the script's own function decides what it takes.
    number: Number
    help: str
    stride: int = 1


def declared_param(script: UserScript, control: Control) -> Param | None:
    """Return the parameter of our filter that a control is the whole argument for."""
    call, name = control.site.place.call, control.name.lower()
    kind = filter_kind(script.outline, control.line, call) if call else None
    params = kind.params() if kind and control.site.is_whole else ()
    return next((param for param in params if param.name.lower() == name), None)


def _in_signature(script: UserScript, control: Control, signatures: Signatures) -> Sequence[str]:
    """Return the name and the type that the function gives an argument, each "" if not known."""
    call, name, _ = control.site.place
    listed = signatures.get(call.function.lower(), ()) if call else ()
    if isinstance(name, str):
        return next((each for each in listed if each[0].lower() == name.lower()), ("", ""))
    if call and listed:
        name += listed[0][1] == "vnode" and omits_clip(script.outline, call)
    return listed[name] if name < len(listed) else ("", "")


def _range_of_value(size: float, is_signed: bool, is_whole: bool) -> tuple[float, float, int]:
    """Return a slider's ends and decimal places, with the value near its middle."""
    if is_whole:
        high, places = max(2 * size, 10), 0
    else:
        high = 2 * size or 1
        high, places = max(high, 1) if size >= 0.1 else high, 2 - math.floor(math.log10(high / 2))
    return -high if is_signed else 0, high, min(max(places, 0), _MAX_PLACES)


def control_range(
    script: UserScript, control: Control, signatures: Signatures, format: Format
) -> ControlRange:
    """Describe a control of the saved script, so that its range holds still while it moves."""
    outline, site = script.outline, control.site
    own_name, type = _in_signature(script, control, signatures)
    is_unnamed = isinstance(site.place.name, int) and control.name.startswith("arg")
    label = own_name + site.place.suffix if is_unnamed and own_name else control.name
    terms = [c for c in script.controls_of[control.line.number] if c.site.place == site.place]
    label += f" ({terms.index(control) + 1})" if len(terms) > 1 else ""
    values, type = [constant.value for constant in site.constants], type if site.is_whole else ""
    is_whole = type != "float" and all(isinstance(value, int) for value in values)
    is_signed = any(outline.text[span.start] == "-" for span, _ in site.constants)
    low, high, places = _range_of_value(max(map(abs, values), default=0), is_signed, is_whole)
    help, stride, param = control.id, 1, declared_param(script, control)
    if param and site.place.call:
        help, declared = f"{param.help} ({control.id})", getattr(param.kind, "number", param.kind)
        if isinstance(declared, Number) and not declared.is_code_value:
            low = declared.low if declared.slider_low is None else declared.slider_low
            high = declared.slider_high or declared.high
            places = declared.places or (0 if declared.whole or high - low > 10 else 2)
        filter = read_filter(outline, control.line, site.place.call, format)
        stride = filter.stride(param.name, format) if filter else 1
    limit = _MAX_TICKS // 10**places
    number = Number(
        low=-limit,
        high=limit,
        slider_low=max(math.floor(low), -limit),
        slider_high=min(high, limit),
        whole=type == "int" and is_whole and not places,
        places=places,
    )
    return ControlRange(label, number, help, stride)
