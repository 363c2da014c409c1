"""Each method gives what its command does."""

import dataclasses
import re
from collections import Counter
from xml.etree import ElementTree

import pytest

import wfo

BLOCKS = "examples/paper/blocks.nwa"
POWER = "examples/paper/power.wfo"
FACTOR = "alphabet a, b; exists x: a(x) and b(x + 1)"


def test_explain(command):
    plan = wfo.load(POWER).explain("int")
    assert str(plan) == command.text("explain", POWER, "-s", "int")
    assert [plan.json] == command.json("explain", POWER, "-s", "int")
    assert (plan.degree, plan.streams) == (1, plan.json["streams"])


def test_dfa(command):
    dfa = wfo.parse(FACTOR).dfa()
    assert dfa.states == 3
    assert str(dfa).rstrip() == command.text("dfa", "-e", FACTOR)
    assert dfa.eval_all(["bab", "ba"]).values == [True, False]


def test_ltlf():
    weak, strong = (wfo.parse("X a", "ltlf", strong_next=flag) for flag in (False, True))
    assert (weak.eval([{"a"}]), strong.eval([{"a"}])) == (True, False)


@pytest.mark.parametrize("path", [BLOCKS, POWER, "examples/paper/even.nwa"])
def test_check(command, path):
    check = wfo.load(path).check()
    assert str(check) == command.text("check", path)
    assert [check.json] == command.json("check", path)


def test_check_has_witnesses():
    check = wfo.load("examples/paper/even.nwa").check()
    assert (check.aperiodic, check.theorem) == (False, False)
    assert check.automata[0].witnesses["aperiodic"]["period"] == 2


def test_monoid(command):
    monoid = wfo.parse(FACTOR).monoid()
    assert str(monoid) == command.text("monoid", "-e", FACTOR)
    assert [monoid.word(element) for element in range(len(monoid))] == ["ε", "a", "b", "ab", "ba"]
    assert (monoid.product(1, 2), monoid.product(2, 1), monoid.aperiodic) == (3, 4, True)
    assert monoid.idempotents() == [0, 1, 2, 3]
    assert wfo.load("examples/paper/even.nwa").monoid().egg_boxes() == [[[[0, 1]]]]
    for element in (-1, 5):
        with pytest.raises(IndexError):
            monoid.product(0, element)


def test_monoid_of_a_child(command):
    path = "examples/paper/blocks-sweeping.nwa"
    nest = wfo.load(path)
    name = nest.check().automata[-1].name
    assert [nest.monoid(name).json] == command.json("monoid", path, "--automaton", name)


@pytest.mark.parametrize(
    ("path", "form", "kind"),
    [
        (BLOCKS, "formula", wfo.Formula),
        (BLOCKS, "sweeping", wfo.Automaton),
        (POWER, "one-way", wfo.Automaton),
        ("examples/paper/binary.nwa", "classical", wfo.Automaton),
    ],
)
def test_translate(command, path, form, kind):
    query = wfo.load(path)
    result = query.translate(form)
    assert type(result) is kind
    assert str(result).rstrip() == command.text("translate", path, "--to", form)
    assert result.eval("aabab") == query.eval("aabab")


def test_equiv(command):
    left, right = 'sum x: [a(x)] * "f"', 'sum x: [a(x) and x < first + 2] * "f"'
    comparison = wfo.parse(left).equiv(wfo.parse(right))
    assert [comparison.json] == command.json("equiv", "-e", left, "-e", right)
    assert (bool(comparison), len(comparison.word), comparison.shortest) == (False, 3, True)
    assert comparison.values == tuple(wfo.parse(it).eval(comparison.word) for it in (left, right))
    assert wfo.parse("2 + 2").equiv(wfo.parse('"f"'), "int", {"f": 4})


def test_a_differing_word_keeps_its_letters():
    comparison = wfo.parse("exists x: 'Send Invoice'(x)").equiv(wfo.parse("false"))
    assert comparison.word == ["Send Invoice"]
    assert comparison.values == (Counter({(): 1}), Counter())


def test_undecided_is_neither_true_nor_false():
    sides = [wfo.load(f"examples/paper/mirror-squared.{kind}") for kind in ("nwa", "wfo")]
    comparison = sides[0].equiv(sides[1], max_length=4)
    assert comparison.verdict == "undecided"
    with pytest.raises(wfo.Error, match="length 4"):
        bool(comparison)


@pytest.mark.parametrize("format", ["svg", "dot", "tex"])
def test_draw(command, tmp_path, format):
    nest, path = wfo.load(BLOCKS), tmp_path / f"run.{format}"
    assert nest.draw().render(format).rstrip() == command.text("draw", BLOCKS, "--to", format)
    nest.draw(list("aab")).save(path)
    assert path.read_text().rstrip() == command.text("draw", BLOCKS, "-w", "aab", "--to", format)


def test_notebooks_get_pictures_formulas_and_tables():
    formula = wfo.parse(FACTOR)
    assert r"\exists" in formula._repr_latex_()
    for drawn in (formula.dfa(), formula.draw("ab"), wfo.load(BLOCKS)):
        assert ElementTree.fromstring(drawn._repr_svg_()).tag.endswith("svg")
    assert formula.monoid()._repr_html_().count("<table") == len(formula.monoid().egg_boxes())


def test_a_notebook_draws_no_huge_automaton():
    assert wfo.parse("a(last - 13)").dfa()._repr_svg_() is None


def test_every_flag_for_limits_and_inputs_is_a_keyword(command):
    def flags(heading):
        section = command.text("eval", "-h").split(f"\n{heading}:\n")[1].split("\n\n")[0]
        return {flag.replace("-", "_") for flag in re.findall(r"^ +--([a-z-]+)", section, re.M)}

    assert flags("Limits") == {field.name for field in dataclasses.fields(wfo.Limits)}
    assert flags("Input") | flags("Event logs") == set(wfo.InputOptions.__annotations__) - {
        "partial"
    }


def test_the_language_decides_what_is_first_order():
    assert wfo.parse("count x: /GAY/dna~1(x)").eval("GATTACA") == 2
    hidden, even = wfo.parse("/(aa)*|a(aa)*/"), wfo.parse("/(aa)*/")
    assert str(hidden.translate("first-order")).strip() == "forall x: a(x)"
    assert (hidden.check().first_order, even.check().first_order) == (True, False)
    assert (even.check().witness["word"], even.check().witness["period"]) == ("a", 2)
    with pytest.raises(wfo.HypothesisError, match="k mod 2"):
        even.translate("first-order")
    with pytest.raises(wfo.LimitError) as caught:
        even.check(limits=wfo.Limits(max_states=1))
    assert caught.value.partial.first_order is None
    parity = wfo.parse("classical automaton N { initial p; final p, q; p -> q : a; q -> p : a; }")
    assert (parity.monoid().aperiodic, parity.monoid(syntactic=True).aperiodic) == (False, True)
    assert parity.dfa().states == 2
