import os
import random

import pandas
import pytest
from dask.distributed import Client, LocalCluster

import wfo
import wfo.dask

QUERIES = [
    "count x y: x < y and Order(x) and Pay(y)",
    # These depend on the order of events with one time, and on a column that is mostly empty.
    'prod x: Pay(x) ? "p" : "o"',
    "sum x: x.amount",
    "exists x: Refund(x)",
    # One cell of the log shows the order of dates, the decimal mark, and that these are codes.
    "max x y: y.time - x.time",
    "sum x: x.price",
    "max x: x.code",
]


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    rng = random.Random(7)
    cases = ["NA", "007", "7", " 7", *(f"c{number}" for number in range(200))]
    rows = [
        f"{rng.choice(cases)},{rng.choice(['Order', 'Pay'])},01/0{rng.randint(1, 3)}/2024,,"
        f'"1,{rng.randint(100, 999)}",2024010{rng.randint(1, 9)},'
        for _ in range(3000)
    ]
    rows.append('007,Refund,01/14/2024,0.1,"0,5",5,')
    path = tmp_path_factory.mktemp("dask") / "log.csv"
    path.write_text("\n".join(["id,activity,time,amount,price,code", *rows]))
    return path


@pytest.fixture(scope="module")
def frame(log):
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        assert len(set(client.run(os.getpid).values()) - {os.getpid()}) == 2
        frame = wfo.dask.read_csv(str(log), blocksize=30_000)
        assert frame.npartitions > 2
        yield frame


@pytest.mark.filterwarnings("ignore:.*not all of them are dates")
@pytest.mark.parametrize("text", QUERIES)
def test_two_workers_give_the_values_of_one_process(log, frame, text):
    query = wfo.parse(text)
    values = wfo.dask.eval_all(query, frame, case="id").compute()
    assert sorted(values.items()) == sorted(query.eval_all(log, case="id"))


@pytest.mark.parametrize(
    ("text", "cause"), [("sum x: x.amonut", "amonut"), ("sum x: x.activity", "no number")]
)
def test_errors_come_back_from_the_workers(frame, text, cause):
    with pytest.raises(wfo.InputError, match=cause):
        wfo.dask.eval_all(wfo.parse(text), frame, case="id").compute()


def test_two_workers_give_the_rows_of_one_process(log, frame):
    # Only one partition has a fraction, a refund or an amount.
    query = wfo.parse(
        "select x where x > last - 2: x.amount, Refund(x) ? 1/2 : 1 as share,"
        " (min y where Refund(y): y) as refund, letter(x)"
    )
    found = wfo.dask.rows(query, frame, case="id")
    expected = query.rows(log, case="id").to_pandas().sort_values(["id", "x"], ignore_index=True)
    assert list(found.dtypes[1:5]) == list(expected.dtypes[1:5])
    found = found.compute().sort_values(["id", "x"], ignore_index=True)
    pandas.testing.assert_frame_equal(found, expected, check_dtype=False)


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        (
            "select x: count(), avg(x.price), median(x.price / 3), quantile(x, 0.9), min(x.amount),"
            " max(letter(x)), distinct(x.price), sum(x.price) / count() by letter(x + 1), x % 2",
            {"exact": True},
        ),
        ("select: count(), max(sqrt(last)), min(exists x: Refund(x))", {}),
        ("count x y: x < y and Refund(y) by letter(x), y.amount", {}),
        ("sum x: prod y where y < x: 2 by letter(x)", {"semiring": "maxplus"}),
    ],
)
def test_two_workers_give_the_groups_of_one_process(log, frame, text, keywords):
    query = wfo.parse(text)
    expected = list(query.rows(log, case="id", total=True, **keywords))
    assert list(wfo.dask.groups(query, frame, case="id", **keywords)) == expected != []


def test_one_word_is_not_split(frame):
    with pytest.raises(wfo.InputError, match="one word"):
        wfo.dask.eval_all(wfo.parse("true"), frame, no_case=True)
