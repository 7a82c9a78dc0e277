"""Good JSON, with one part at a time made awkward."""

import json
import re

# As JSON text, since some cannot be written any other way.
NUMBER = ["0", "-1", "90", "-90", "180", "5e-324", "1e308", "-1e308", "1e999", "NaN", '"NaN"']
NUMBER += ['"inf"', str(2**63), "9" * 5000]
TEXT = ['""', '" "', r'"\u0000"', r'"\ud800"', '"%ff.*>"', '"٣²"', f'"{"😀" * 9000}"']
TIME = ['"0001-01-01T00:00:00+23:59"', '"0001-01-01T00:00:00Z"', '"1969-12-31T23:59:59Z"', "1e18"]
TIME += ['"9999-12-31T23:59:59-23:59"', '"9999-12-31T23:59:59Z"', '"2030-01-01T00:00:00"']
ANY = ["null", "[]", "{}", "[[]]", "[" * 900 + "]" * 900, "[" * 100_000 + "]" * 100_000]


def variants(value):
    """The value as JSON, each time with one part of it made awkward."""
    yield from ANY
    if isinstance(value, dict):
        for key, inner in value.items():
            rest = json.dumps({name: each for name, each in value.items() if name != key})[1:-1]
            yield from (f'{{"{key}": {odd}{rest and ","}{rest}}}' for odd in variants(inner))
    elif isinstance(value, list | tuple) and value:
        for index in range(min(len(value), 2)):
            parts = [json.dumps(each) for each in value]
            for odd in variants(value[index]):
                yield f"[{','.join([*parts[:index], odd, *parts[index + 1 :]])}]"
        yield json.dumps([*value] * 2000)
    elif isinstance(value, str):
        yield from TIME if re.match(r"\d{4}-\d\d-\d\dT", value) else TEXT
    else:
        yield from NUMBER
