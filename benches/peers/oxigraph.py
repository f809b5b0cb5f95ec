"""oxigraph.py FILE SPARQL: pyoxigraph as a peer, with its store in memory. It prints the first binding."""

import sys

from pyoxigraph import QuerySolutions, Store

store = Store()
store.bulk_load(path=sys.argv[1])
solutions = store.query(sys.argv[2])
assert isinstance(solutions, QuerySolutions)
print(next(solutions)[0].value)
