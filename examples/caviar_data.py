"""Reads CAVIAR's ground-truth XML as a table with a row for each pair of people and frame.

The data is from the EC Funded CAVIAR project/IST 2001 37540, whose members labelled it by hand,
and is under Creative Commons BY-SA. Of a person this reads the box, the orientation and the
movement. Roles, contexts and situations would give the answer away, and only the labels use them.
"""

from __future__ import annotations

import gzip
import itertools
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

# The scene families of each fold, as the starts of file names.
FOLDS = ["fra mws1 mwt", "rsf wk", "fc", "lb rff", "ric sp", "fomd mc1", "br", "ms3g", "bww", "rw"]
CLOSE = {"meeting": 25, "moving": 34}  # pixels between the centres of two boxes
MOVEMENTS = ["inactive", "active", "walking", "running"]
INACTIVE, ACTIVE, WALKING, RUNNING = range(4)
WINDOW = 25  # frames, which is one second

STATES = ["both_active", "both_inactive", "both_walking", "mixed_active_walking", "close", "far"]
CHANGES = [
    "any_became_active",
    "any_became_inactive",
    "any_became_walking",
    "any_stopped_walking",
    "became_far",
    "distance_increasing",
]
# These three lists were made with the paper's results known.
STILL = [*STATES[:4], "both_still", "distance"]
GEOMETRY = ["distance", "mean_distance", "approach", "slower_speed", "faster_speed", "relative_speed", "angle"]
MOTION = STILL[:-1] + GEOMETRY

Table = dict[str, np.ndarray]
_FIELDS = "fold video a b frame meeting moving x1 y1 angle1 movement1 x2 y2 angle2 movement2"


def load(folder: Path) -> Table:
    """Returns the raw rows of every video in a folder, sorted by video, pair and frame."""
    paths = sorted(folder.rglob("*gt*.xml*"))
    if not paths:
        raise SystemExit(f"{folder} holds none of CAVIAR's ground-truth files, such as wk1gt.xml")
    rows = []
    for video, path in enumerate(paths):
        fold = next((i for i, starts in enumerate(FOLDS) if path.name.startswith(tuple(starts.split()))), None)
        if fold is None:
            raise SystemExit(f"{path} is in none of the ten folds")
        try:
            rows += [(fold, video, *row) for row in _pairs(path)]
        except (OSError, EOFError, zlib.error, ElementTree.ParseError, ValueError, TypeError, AttributeError) as error:
            raise SystemExit(f"cannot read {path} as CAVIAR's ground truth: {error}") from error
    return dict(zip(_FIELDS.split(), np.array(sorted(rows), np.int64).T.copy(), strict=True))


def _pairs(path: Path) -> Iterator[tuple[int, ...]]:
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    for frame in ElementTree.fromstring(content).iter("frame"):
        people = {int(person.get("id")): _person(person) for person in frame.iter("object")}
        groups = [
            (group.findtext(".//situation"), {int(member) for member in group.findtext("members").split(",")})
            for group in frame.iter("group")
        ]
        for a, b in itertools.combinations(sorted(people), 2):
            shared = {situation for situation, members in groups if {a, b} <= members}
            yield a, b, int(frame.get("number")), "interacting" in shared, "moving" in shared, *people[a], *people[b]


def _person(person: ElementTree.Element) -> tuple[int, ...]:
    box, movement = person.find("box"), MOVEMENTS.index(person.findtext(".//movement"))
    return int(box.get("xc")), int(box.get("yc")), int(person.findtext("orientation")), movement


def continues(raw: Table) -> np.ndarray:
    """Says for each row whether the row before it has the same pair in the frame before."""
    linked = np.append(False, np.diff(raw["frame"]) == 1)
    for key in ("video", "a", "b"):
        linked[1:] &= np.diff(raw[key]) == 0
    return linked


def describe(raw: Table, close: float) -> Table:
    """Adds the relations and numbers that rules may read. None looks at a later frame."""
    row = np.arange(len(raw["frame"]))
    start = np.maximum.accumulate(np.where(continues(raw), 0, row))
    distance = np.hypot(raw["x1"] - raw["x2"], raw["y1"] - raw["y2"])
    return (
        raw
        | _relations(raw, distance, close, before=np.maximum(row - 1, start))
        | _motion(raw, distance, since=np.maximum(row - WINDOW, start))
    )


def _relations(raw: Table, distance: np.ndarray, close: float, before: np.ndarray) -> Table:
    movements = np.stack([raw["movement1"], raw["movement2"]])
    inactive, active, walking = (movements == each for each in (INACTIVE, ACTIVE, WALKING))
    far = distance > close
    return {
        "both_active": active.all(0),
        "both_inactive": inactive.all(0),
        "both_walking": walking.all(0),
        "mixed_active_walking": active.any(0) & walking.any(0),
        "both_still": (active | inactive).all(0),
        "close": ~far,
        "far": far,
        "close_25": distance <= 25,
        "far_25": distance > 25,
        "any_became_active": (active & ~active[:, before]).any(0),
        "any_became_inactive": (inactive & ~inactive[:, before]).any(0),
        "any_became_walking": (walking & ~walking[:, before]).any(0),
        "any_stopped_walking": (~walking & walking[:, before]).any(0),
        "became_far": far & ~far[before],
        "distance_increasing": distance > distance[before],
    }


def _motion(raw: Table, distance: np.ndarray, since: np.ndarray) -> Table:
    """Speeds are pixels a second, over the last second of the pair's run."""
    frames = np.arange(len(since)) - since
    seconds = np.maximum(frames, 1) / WINDOW
    places = np.stack([raw["x1"] + 1j * raw["y1"], raw["x2"] + 1j * raw["y2"]])
    velocities = (places - places[:, since]) / seconds
    sums = np.cumsum(distance)
    return {
        "distance": distance,
        "mean_distance": (sums - sums[since] + distance[since]) / (frames + 1),
        "approach": (distance[since] - distance) / seconds,
        "slower_speed": abs(velocities).min(0),
        "faster_speed": abs(velocities).max(0),
        "relative_speed": abs(velocities[0] - velocities[1]),
        "angle": abs((raw["angle1"] - raw["angle2"] + 180) % 360 - 180),
    }
