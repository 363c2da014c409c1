import copy
import pickle
from pathlib import Path

import pytest

import wfo

ROOT = Path(__file__).parents[2]
FILES = sorted(
    [*ROOT.glob("examples/**/*.[wn][fw][oa]"), *ROOT.glob("tests/stored/*.[wn][fw][oa]")]
)


def assert_survives(query):
    restored = pickle.loads(pickle.dumps(query))
    assert type(restored) is type(query)
    assert (restored, hash(restored), restored.semiring) == (query, hash(query), query.semiring)
    return restored


@pytest.mark.filterwarnings("ignore::wfo.WfoWarning")
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_files(path):
    assert_survives(wfo.load(path))


def test_what_wfo_makes():
    blocks = wfo.load("examples/paper/blocks.nwa")
    assert_survives(blocks.translate("formula"))
    assert_survives(blocks.translate("sweeping"))
    assert_survives(wfo.parse("G(a -> X b)", strong_next=True))
    assert_survives(wfo.parse("a & b U c", dialect="lydia"))
    assert_survives(wfo.Automaton.from_transitions([(0, 1, "a b", 0.5)], initial=[0], final=[1]))
    assert assert_survives(wfo.parse("forall x: a(x)").dfa()).states == 2


def test_errors_still_point_into_the_file():
    query = copy.deepcopy(wfo.load("examples/paper/blocks.nwa"))
    with pytest.raises(wfo.InputError, match="blocks.nwa:8"):
        query.eval("a", "int")


def test_answers():
    query = wfo.load("examples/paper/binary.nwa")
    for answer in (query.eval_all(["ab"]), query.check(), query.explain(), query.equiv(query)):
        assert pickle.loads(pickle.dumps(answer)) == answer
