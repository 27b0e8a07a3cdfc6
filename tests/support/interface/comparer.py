"""Whether one recorded interface keeps all that an earlier one offered. Anything optional may be added."""

import ast
from dataclasses import dataclass
from itertools import zip_longest


def breaks(old, new, place=()):
    """Yield a sentence for each thing in `old` that `new` has lost or changed.

    A mapping must keep its keys and a list its items, in the same order under the key "columns".
    Text in brackets is a signature, which must take every call that it took. All else must stay equal.
    """
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from breaks(value, new[key], (*place, key))
        faults = [f"{key!r} is gone" for key in old if key not in new]
    elif "required flags" in place:
        faults = [f"{flag} is now required" for flag in new if flag not in old]
    elif isinstance(old, list) and isinstance(new, list):
        faults = [f"{item!r} is gone" for item in old if item not in new]
        if "columns" in place and not faults and [item for item in new if item in old] != old:
            faults = [f"the order was {old} and is {new}"]
    elif is_signature(old) and is_signature(new):
        faults = signature_faults(Signature.of(old), Signature.of(new))
    else:
        is_same = old == new and isinstance(old, bool) == isinstance(new, bool)
        faults = [] if is_same else [f"was {old!r} and is {new!r}"]
    for fault in faults:
        yield f"{' > '.join(place)}: {fault}"


def is_signature(value):
    return isinstance(value, str) and value.startswith("(")


@dataclass(frozen=True)
class Signature:
    by_place: list[str]
    by_name: list[str]
    defaults: dict[str, object]
    catch_alls: set[str]

    @classmethod
    def of(cls, text):
        given = ast.parse(f"def function{text}: ...").body[0].args
        by_place = [each.arg for each in (*given.posonlyargs, *given.args)]
        defaults = [
            *zip(reversed(by_place), reversed(given.defaults), strict=False),
            *zip([each.arg for each in given.kwonlyargs], given.kw_defaults, strict=True),
        ]
        return cls(
            by_place,
            by_name=[each.arg for each in (*given.args, *given.kwonlyargs)],
            defaults={name: literal(default) for name, default in defaults if default},
            catch_alls={stars for stars, present in (("*", given.vararg), ("**", given.kwarg)) if present},
        )

    @property
    def names(self):
        return list(dict.fromkeys([*self.by_place, *self.by_name]))


def literal(node):
    try:
        return ast.literal_eval(node)
    except ValueError:  # inf or nan
        return ast.unparse(node)


def signature_faults(old, new):
    for number, (was, now) in enumerate(zip_longest(old.by_place, new.by_place), start=1):
        if was != now and (was or "*" in old.catch_alls):
            yield f"argument {number} was {was or '*'} and is {now or 'gone'}"
    for name in old.by_name:
        if name not in new.by_name:
            yield f"{name} can no longer be given by name"
    for name in new.names:
        if name not in new.defaults and (name in old.defaults or name not in old.names):
            yield f"{name} is now required"
    for name, default in old.defaults.items():
        if name in new.defaults and any(breaks(default, new.defaults[name])):
            yield f"the default of {name} was {default!r} and is {new.defaults[name]!r}"
    for stars in sorted(old.catch_alls - new.catch_alls):
        yield f"the {stars} argument is gone"
