import pickle

import pytest

import wfo

COSTS = "alphabet a, b; prod x: a(x) ? 0.5 : 3"


@pytest.mark.parametrize("format", ["att", "daut"])
def test_an_export_is_the_commands_and_reads_back(command, tmp_path, format):
    ours, theirs = tmp_path / f"ours.{format}", tmp_path / f"theirs.{format}"
    export = wfo.parse(COSTS).translate(format, "minplus")
    export.save(ours)
    command.run("translate", "-e", COSTS, "--to", format, "-s", "minplus", "-o", theirs)
    assert ours.read_text() == theirs.read_text() == str(export)
    assert wfo.load(ours, symbols=export.symbols).eval("abb") == 6.5


def test_symbol_tables(tmp_path):
    export = wfo.parse(COSTS).translate("att", "minplus")
    assert export.symbols == {"<eps>": 0, "a": 1, "b": 2}
    export.save(tmp_path / "costs.att")
    assert wfo.parse("0 1 2 7\n1\n", symbols=tmp_path / "costs.syms").eval("b") == 7
    assert wfo.parse(COSTS).translate("att", "minplus", symbols={"a": 8, "b": 9}).symbols is None


def test_a_pickle_keeps_epsilon_arcs_and_symbols():
    text = "0 1 0 0 2\n0 1 0 0 3\n1 2 1 1 4\n2\n"
    query = wfo.parse(text, "att", transducer=True, symbols={"<eps>": 0, "a": 1})
    for copy in (query, pickle.loads(pickle.dumps(query))):
        assert (copy.eval("a"), copy.eval("a", "int")) == (6, 20)


def test_what_a_format_cannot_hold_is_refused():
    with pytest.raises(wfo.HypothesisError, match="loop"):
        wfo.parse("automaton A { initial p; final p; p -> p : a; p -> p : a, 2, left; }").translate(
            "att"
        )


def test_a_translation_takes_a_semiring_and_weights():
    automaton = wfo.parse('prod x: "f"').translate("classical", "maxplus", {"f": 3})
    assert (automaton.semiring, automaton.eval("aa")) == ("maxplus", 6)
