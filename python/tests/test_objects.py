"""The objects of the paper: sums, products, series, parts and projections."""

from fractions import Fraction

import pytest

import wfo

PAPER = "examples/paper"


def test_formulas_and_automata_add_and_multiply():
    count = wfo.parse("alphabet a, b; count x: a(x)")
    binary = wfo.load(f"{PAPER}/binary.nwa")
    assert isinstance(count + count, wfo.Formula)
    assert isinstance(count * binary, wfo.Automaton)
    assert [it.eval("baab") for it in (count + binary, binary * binary, 3 * count + 1)] == [
        11,
        81,
        7,
    ]
    assert (binary + binary).equiv(
        wfo.parse(str(binary).replace("initial p", "initial p: 2")), "rat"
    )
    with pytest.raises(TypeError):
        count + "one"


def test_a_product_keeps_the_order_of_its_weights():
    blocks, framed = (wfo.load(f"{PAPER}/{name}.nwa") for name in ("blocks", "marker-weights"))
    assert (blocks * framed).series(1, "lang") == {"": {"fh"}, "a": {"ffgh"}, "b": {"fgh"}}


def test_a_series_has_every_kind_of_word():
    assert wfo.parse("count x: a(x)").series(1) == {"": 0, "a": 1, "b": 0}
    assert wfo.parse("alphabet go, stop; go(last)").series(2)["stop go"] is True
    assert wfo.parse("props p; p(last)").series(1) == {"": False, "{}": False, "{p}": True}


def test_an_automaton_shows_its_parts():
    blocks = wfo.load(f"{PAPER}/blocks.nwa")
    assert set(blocks.states) == set("ipqrk")
    assert (blocks.initial, blocks.final, blocks.classical) == ({"i": None}, {"k": None}, False)
    assert blocks.transitions[0].label == wfo.BEGIN
    assert blocks.transitions[3] == ("q", "q", "a", "g", "left")
    half = wfo.parse("classical automaton A { initial p: 1/2; p -> p : _, -inf; }")
    assert (half.initial["p"], half.transitions[0].weight) == (Fraction(1, 2), float("-inf"))
    dfa = wfo.parse("alphabet a; a(first)").dfa()
    assert (dfa.states, len(dfa.transitions)) == (2, 2)


@pytest.mark.parametrize("name", ["blocks-sweeping", "mirror-squared", "two-marks", "binary"])
def test_the_parts_make_the_same_automaton(name):
    it = wfo.load(f"{PAPER}/{name}.nwa")
    copy = wfo.Automaton.from_transitions(
        it.transitions, initial=it.initial, final=it.final, classical=it.classical, alphabet="ab"
    )
    assert copy.equiv(it)


def test_a_projection_keeps_one_direction():
    blocks = wfo.load(f"{PAPER}/blocks.nwa")
    assert blocks.left_to_right_projection().series(2, "lang")["aa"] == {"ff"}
    assert not blocks.left_to_right_projection().eval("ab", "lang")
    assert blocks.right_to_left_projection().check().navigation == "right-to-left"


def test_an_element_has_four_behaviours():
    monoid = wfo.load(f"{PAPER}/blocks.nwa").monoid()
    found = monoid.behaviours([monoid.word(it) for it in range(monoid.size)].index("ab"))
    assert found["left_to_left"] == {("p", "q"), ("q", "q")}
    assert found["left_to_right"] == {("r", "p")}
