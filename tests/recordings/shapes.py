"""The stored shape of the state and of every message, as a set of facts that must stay true."""

from msgspec import NODEFAULT, inspect

from events.catalogue import KINDS
from projections.state import State

REQUIRED = " is required"


def present():
    facts = set(_fields("state", inspect.type_info(State)))
    for kind, message in KINDS.items():
        facts |= {f"{kind}@{message.version}"}
        facts |= set(_fields(f"{kind}@{message.version}", inspect.type_info(message)))
    return facts


def broken(pinned, now):
    """What would keep data of the pinned shape from opening. A raised version has its upgrade."""
    upgraded = tuple(
        f"{kind}@{old}" for kind, message in KINDS.items() for old in range(1, message.version)
    )
    lost = {f for f in pinned - now if not f.endswith(REQUIRED) and not f.startswith(upgraded)}
    demanded = {f for f in now - pinned if f.endswith(REQUIRED) and f.rpartition(".")[0] in pinned}
    return [f"no longer: {fact}" for fact in sorted(lost)] + [f"new: {f}" for f in sorted(demanded)]


def _fields(path, shape):
    yield path
    for place, field in enumerate(shape.fields):
        own = f"{path}.{place if getattr(shape, 'array_like', False) else field.encode_name}"
        if field.default is NODEFAULT and field.default_factory is NODEFAULT:
            yield own + REQUIRED
        yield from _facts(own, field.type)


def _facts(path, shape):
    match shape := shape.type if isinstance(shape, inspect.Metadata) else shape:
        case inspect.UnionType():
            for choice in shape.types:
                yield from _facts(path, choice)
        case inspect.StructType(cls=type() as cls) if cls in KINDS.values():
            yield f"{path}: {cls.kind()}"
        case inspect.StructType() | inspect.DataclassType() | inspect.NamedTupleType():
            tag = getattr(shape, "tag", None)
            yield from _fields(f"{path}<{tag}>" if tag else path, shape)
        case inspect.DictType():
            yield from _facts(f"{path}{{}}", shape.value_type)
        case inspect.CollectionType():
            yield from _facts(f"{path}[]", shape.item_type)
        case inspect.TupleType():
            for place, item in enumerate(shape.item_types):
                yield from _facts(f"{path}[{place}]", item)
        case inspect.LiteralType():
            yield from (f"{path}: {value!r}" for value in shape.values)
        case _:
            yield f"{path}: {type(shape).__name__.removesuffix('Type').lower()}"
