import duckdb

import wfo

ORDERS = "examples/orders.csv"


def test_a_relation_gives_what_its_file_does():
    relation = duckdb.sql(f"select [1] as unused, * from read_csv('{ORDERS}')")
    for text in ["sum x where Payment(x): x.amount", "max x y: y.time - x.time"]:
        query = wfo.parse(text)
        assert query.eval_all(relation) == query.eval_all(ORDERS)
