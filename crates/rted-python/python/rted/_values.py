"""Python's values, as the compiled module takes and gives them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, SupportsFloat


def plain(value: Any) -> object:
    """What `json` can write of NumPy's numbers and arrays."""
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"JSON has no value of type {type(value).__name__}")


def plain_option(value: Any) -> object:
    """Options may also be any number, mapping or collection."""
    if hasattr(value, "tolist"):
        return plain(value)
    if isinstance(value, SupportsFloat):
        return float(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Iterable) and not isinstance(value, bytes | bytearray):
        return list(value)
    return plain(value)


def document_text(value: object) -> str:
    if isinstance(value, bytes | bytearray):
        return value.decode()
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=plain)


def options_text(options: Mapping[str, object]) -> str:
    text = json.dumps(options, ensure_ascii=False, default=plain_option)
    if "Infinity" not in text and "NaN" not in text:
        return text
    # JSON has no such numbers. As strings they reach the reader, which names the key that wants a finite one.
    return json.dumps(json.loads(text, parse_constant=str), ensure_ascii=False)


def zeros(shape: Sequence[int]) -> object:
    # It takes a tenth of a second to import, and most calls do without.
    import numpy

    return numpy.zeros(shape)
