"""Changes one place in a tree of dicts, lists, scalars, bytes and arrays, mostly to something of a like kind."""

import math

import numpy as np

INTEGERS = [0, 1, -1, 2, 3, 63, 64, 65, 255, 1000, 2**16, 2**20, 2**24 + 1, 2**30, 2**31 - 1, 2**31, -(2**31)]
INTEGERS += [2**32, 2**40, 2**44, 2**53 + 1, 2**62, 2**63 - 1, -(2**63), 2**63, 2**64 - 1, 2**64, 10**400]
FLOATS = [0.0, -0.0, 0.5, 1.0, -1.0, 1 + 1e-9, 2.5, 5e-324, 1e-300, 1e30, 1e308, -1e308, math.inf, -math.inf, math.nan]
TEXTS = [
    "",
    " ",
    "x",
    "X",
    "_",
    "0",
    "-1",
    "1e999",
    "\0",
    "\n",
    "é",
    "\ud800",
    '"',
    "'",
    "%s",
    "{",
    "(",
    "[",
    "x" * 5000,
]
OTHERS = [None, True, False, [], {}, [[]], [None], [0], {"": None}, 0, 0.5, "x", b""]
DTYPES = ["?", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8", "c8"]


def mutate(random, tree, extras=()):
    """Returns a changed tree, and leaves the given one as it was. `extras` are more values to put in."""
    places = list(_places(tree, ()))
    path, old = random.choice(places[1:] or places)
    kin = [value for _, value in places if type(value) is type(old)]
    match random.randrange(10):
        case 0:
            new = _REMOVED if path else None
        case 1:
            new = random.choice([*OTHERS, *extras, random.choice(places)[1]])
        case 2 | 3 if len(kin) > 1:
            new = random.choice(kin)
        case _:
            new = _varied(random, old, kin, extras)
    return _replaced(tree, path, new)


_REMOVED = object()


def _places(tree, path):
    yield path, tree
    for key, value in tree.items() if isinstance(tree, dict) else enumerate(tree) if isinstance(tree, list) else ():
        yield from _places(value, (*path, key))


def _replaced(tree, path, new):
    if not path:
        return new
    tree = tree.copy()
    tree[path[0]] = _replaced(tree[path[0]], path[1:], new)
    if tree[path[0]] is _REMOVED:
        del tree[path[0]]
    return tree


def _varied(random, old, kin, extras):
    if like := [extra for extra in extras if type(extra) is type(old) and random.random() < 0.5]:
        return random.choice(like)
    match old:
        case bool():
            return not old
        case int():
            return random.choice([old + 1, old - 1, -old, 2 * old, *random.sample(INTEGERS, 6)])
        case float():
            return random.choice([-old, old / 2, random.choice(INTEGERS), *random.sample(FLOATS, 4)])
        case str():
            word = random.choice(TEXTS + kin)
            return random.choice([word, spliced(random, old, word), old.upper()])
        case bytes():
            return spliced(random, old, random.choice([random.randbytes(1), b"\xff" * 9, old[: random.randrange(9)]]))
        case list():
            return random.choice([old[1:], old[:-1], old[::-1], old * 2, old[:1] * 70, [old], [*old, None]])
        case dict() if old:
            key = random.choice(list(old))
            renamed = {name: value for name, value in old.items() if name != key}
            return random.choice([renamed, old]) | {_varied(random, str(key), [], ()): old[key]}
        case np.ndarray():
            return _varied_array(random, old)
    return random.choice([*OTHERS, *extras, random.choice(INTEGERS), random.choice(TEXTS)])


def spliced(random, old, part):
    """Puts a part into text or bytes, in place of a few of its items, or of all that follow."""
    start = random.randint(0, len(old))
    return old[:start] + part + old[start + random.choice([0, 1, 1, len(part), 5, len(old)]) :]


def _varied_array(random, old):
    flat = old.flatten() if old.size < 1000 else np.zeros(3, old.dtype)
    with np.errstate(all="ignore"):
        if flat.size and random.random() < 0.5:
            pool = FLOATS if old.dtype.kind == "f" else [value for value in INTEGERS if -(2**63) <= value < 2**63]
            flat[random.randrange(flat.size)] = np.array(random.choice(pool)).astype(old.dtype)
            return flat.reshape(old.shape) if flat.size == old.size else flat
        if random.random() < 0.3:
            return flat.real.astype(random.choice(DTYPES)).reshape(old.shape if flat.size == old.size else -1)
    views = [old.T, old[None], old[..., None], flat[1:], flat[::-1], flat[::2], np.tile(flat, 2), flat[:0]]
    views += [np.zeros(shape, old.dtype) for shape in ((), (0, 2), (2, 0), (2**31, 0), (0, 2**16))]
    one = np.ones((), old.dtype)
    views += [np.broadcast_to(one, shape) for shape in (old.shape, 10**5, 2**32, (2**25, 2**6), (2, 2**16))]
    return random.choice(views)
