"""Damages routers' output as terminals and people do, for tests that accept only the right reading or an error."""

import random
from collections.abc import Callable

from topologies.basics.errors import InputError
from topologies.basics.log import collect_notes


def wrap(lines, rng):
    """Break every long line at one terminal's width, in the middle of a word if need be."""
    longest = max(map(len, lines))
    width = rng.choice([own for own in (40, 48, 60, 64, 72, 79, 80, 100, 132) if own < longest] or [longest])
    return [line[at : at + width] for line in lines for at in range(0, len(line) or 1, width)]


def cut(lines, rng):
    """End the output early, after a line or inside one."""
    last = rng.randrange(1, len(lines))
    return [*lines[:last], lines[last][: rng.choice([0, rng.randint(0, len(lines[last]))])]]


def drop(lines, rng):
    """Lose a few neighbouring lines, as a pager or a full scroll buffer does."""
    start = rng.randrange(len(lines))
    return lines[:start] + lines[start + rng.choice([1, 1, 2, 5, 12]) :]


def reorder(lines, rng):
    """Swap two lines that are near each other."""
    first = rng.randrange(len(lines) - 1)
    second = min(first + rng.choice([1, 1, 2, 4]), len(lines) - 1)
    swapped = list(lines)
    swapped[first], swapped[second] = lines[second], lines[first]
    return swapped


def repeat(lines, rng):
    """Print a few lines twice, as a pager does when it redraws the screen."""
    start = rng.randrange(len(lines))
    end = start + rng.choice([1, 1, 2, 5, 24])
    return lines[:end] + lines[start:]


DAMAGES = (wrap, cut, drop, reorder, repeat)


def misreadings(content: str, read: Callable[[str], object], damage, rounds=25, excuses=()) -> list[str]:
    """Damage `content` once for each seed below `rounds`, and describe each reading that is silently wrong.

    `read` gives what matters of a text, in a form that can be compared. A reading is right if it equals that of the
    undamaged text, or is an `InputError` that names its file, or has a new note that contains one of the `excuses`.
    """
    with collect_notes() as usual:
        expected = read(content)
    wrong = []
    for seed in range(rounds):
        damaged = "\n".join(damage(content.split("\n"), random.Random(seed)))
        try:
            with collect_notes() as notes:
                actual = read(damaged)
        except InputError as error:
            wrong += [f"seed {seed}: an error with no place: {error}"] * (error.place is None)
            continue
        is_excused = any(excuse in note for note in notes if note not in usual for excuse in excuses)
        if actual != expected and not is_excused:
            wrong.append(f"seed {seed}: expected {expected}, actual {actual}, from:\n{damaged}")
    return wrong
