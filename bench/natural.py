"""Small automata of the kinds that people write by hand, as the text of .nwa files."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TypeVar

State = TypeVar("State", bound=Hashable)
# The state after a letter and the weight of that transition, if there is one.
Move = tuple[State, object] | None


def classical(
    letters: Sequence[str],
    start: State,
    step: Callable[[State, str], Move[State]],
    accepts: Callable[[State], bool] = lambda _: True,
) -> str:
    """The deterministic automaton of the states that `step` reaches."""
    states, lines = [start], []
    for source, state in enumerate(states):
        for letter in letters:
            if move := step(state, letter):
                if move[0] not in states:
                    states.append(move[0])
                lines.append(f"  {source} -> {states.index(move[0])} : {letter}, {move[1]};\n")
    finals = ", ".join(str(index) for index, state in enumerate(states) if accepts(state))
    head = f"alphabet {', '.join(letters)};\nclassical automaton A {{\n"
    return f"{head}  initial 0;\n  final {finals};\n{''.join(lines)}}}\n"


def delay(letters: str, steps: int) -> str:
    """Repeats the word some steps later."""
    return classical(letters, "a" * steps, lambda held, c: (held[1:] + c, f'"{held[0]}"'))


def echo(steps: int) -> str:
    """Says whether each letter is the one from some steps before."""
    return classical("ab", "a" * steps, lambda held, c: (held[1:] + c, 1 + (held[0] == c)))


def counter(top: int, sticks: bool, shows: bool, end: int | None = None) -> str:
    """Counts a up and b down. Its weights show the count, or only that it is at a bound."""

    def step(count: int, letter: str) -> Move[int]:
        after = count + {"a": 1, "b": -1, "c": 0}[letter]
        if not 0 <= after <= top:
            return (count, count + 1 if shows else 3) if sticks else None
        return after, count + 1 if shows else 1 + (letter == "a")

    return classical("abc", 0, step, lambda count: end in (None, count))


def streak(top: int, skips: bool) -> str:
    """Counts the letters a since the last b, or the last letter that is not a, up to a bound."""

    def step(count: int, letter: str) -> Move[int]:
        kept = count if skips and letter == "c" else 0
        return (min(count + 1, top) if letter == "a" else kept), count + 1

    return classical("abc", 0, step)


def grid(rows: int, columns: int, sticks: bool, goal: tuple[int, int]) -> str:
    """Walks in a room. A wall costs more, or ends the run."""

    def step(at: tuple[int, int], letter: str) -> Move[tuple[int, int]]:
        row = at[0] + (letter == "n") - (letter == "s")
        column = at[1] + (letter == "e") - (letter == "w")
        if 0 <= row < rows and 0 <= column < columns:
            return (row, column), 1 if sticks else 1 + (row == rows - 1)
        return (at, 2) if sticks else None

    return classical("nsew", (0, 0), step, lambda at: at == goal)


def cache(pages: str, size: int, start: str) -> str:
    """A miss costs more than a hit, and evicts the page that was least recently used."""

    def step(held: str, page: str) -> Move[str]:
        return (page + held.replace(page, ""))[:size], 1 if page in held else 2

    return classical(pages, start, step)


def blocks(*passes: str) -> str:
    """Passes over each block of a and b, to and fro. A pass named `copy` writes what it reads."""
    lines = ["i -> p0 : ^"]
    for index, kind in enumerate(passes):
        way = "left" if index % 2 else "right"
        for letter in "ab":
            weight = f'"{letter}"' if kind == "copy" else "one"
            lines.append(f"p{index} -> p{index} : {letter}, {weight}, {way}")
        if index + 1 == len(passes):
            lines += [f'p{index} -> p0 : c, "c"', f"p{index} -> k : $"]
        elif index % 2:
            lines += [f"p{index} -> p{index + 1} : c", f"p{index} -> p{index + 1} : ^"]
        else:
            lines += [f"p{index} -> p{index + 1} : c, one, left", f"p{index} -> p{index + 1} : $"]
    return _two_way("; ".join(lines))


def _two_way(lines: str) -> str:
    body = "".join(f"  {line};\n" for line in lines.split("; "))
    return f"alphabet a, b, c;\nautomaton A {{\n  initial i;\n  final k;\n{body}}}\n"


LAST_BLOCK_FIRST = _two_way(
    "i -> e : ^; e -> e : _; e -> p : $; p -> p : {a, b}, one, left; p -> q : c; p -> l : ^; "
    'q -> q : a, "a"; q -> q : b, "b"; q -> r : c, one, left; q -> r : $; '
    'r -> r : {a, b}, one, left; r -> p : c, "c", left; '
    'l -> l : a, "a"; l -> l : b, "b"; l -> k : c; l -> k : $'
)

PREVIOUS_BLOCK = _two_way(
    'i -> f : ^; f -> f : {a, b}; f -> p : c; f -> k : $; p -> p : a, "a"; p -> p : b, "b"; '
    "p -> q : c, one, left; p -> k : $; q -> q : {a, b}, one, left; q -> r : c, one, left; "
    'r -> r : {a, b}, one, left; r -> s : c; r -> s : ^; s -> s : a, "a"; s -> s : b, "b"; '
    's -> t : c; t -> t : {a, b}; t -> p : c, "c"'
)


def automata() -> Iterator[tuple[str, str]]:
    """Each automaton with its name. All have 4 to 12 states."""
    yield "delay by 2", delay("ab", 2)
    yield "delay by 3", delay("ab", 3)
    yield "delay by 2, three letters", delay("abc", 2)
    yield "echo after 3", echo(3)
    for top in (3, 7, 11):
        yield f"counter to {top}, shown", counter(top, sticks=True, shows=True)
    yield "counter to 6, ends at 3", counter(6, sticks=True, shows=False, end=3)
    yield "brackets of depth 4", counter(4, sticks=False, shows=False, end=0)
    yield "brackets of depth 9, shown", counter(9, sticks=False, shows=True, end=0)
    yield "streak to 5", streak(5, skips=False)
    yield "count to 8 since a reset", streak(8, skips=True)
    yield "grid 2 by 2", grid(2, 2, sticks=True, goal=(1, 1))
    yield "grid 3 by 3", grid(3, 3, sticks=True, goal=(0, 0))
    yield "grid 3 by 4", grid(3, 4, sticks=True, goal=(1, 2))
    yield "grid 3 by 3, hard walls", grid(3, 3, sticks=False, goal=(2, 2))
    yield "cache of 2 in 3", cache("abc", 2, "ab")
    yield "cache of 2 in 3, cold", cache("abc", 2, "")
    yield "cache of 2 in 4", cache("abcd", 2, "ab")
    yield "cache of 1 in 5", cache("abcde", 1, "")
    yield "blocks reversed", blocks("skip", "copy", "skip")
    yield "blocks twice", blocks("copy", "skip", "copy")
    yield "blocks and their mirrors", blocks("copy", "copy", "skip")
    yield "blocks three times", blocks("copy", "skip", "copy", "skip", "copy")
    yield "blocks to and fro, 5 passes", blocks(*["copy"] * 5)
    yield "blocks four times", blocks(*["copy", "skip"] * 3, "copy")
    yield "last block first", LAST_BLOCK_FIRST
    yield "blocks with the one before", PREVIOUS_BLOCK
