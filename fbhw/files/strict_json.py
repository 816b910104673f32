"""JSON for other programs, whose parsers may refuse Python's `NaN` and `Infinity`."""

import json


def strict_json(data: object, indent: int = 2) -> str:
    """A number that isn't finite becomes null.

    >>> strict_json(float("inf"))
    'null\\n'
    """
    finite = json.loads(json.dumps(data), parse_constant=lambda _: None)
    return json.dumps(finite, indent=indent) + "\n"
