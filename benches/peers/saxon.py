"""saxon.py XQUERY: SaxonC as a peer."""

import sys

from saxonche import PySaxonProcessor

with PySaxonProcessor(license=False) as processor:
    query = processor.new_xquery_processor()
    query.set_property("!omit-xml-declaration", "yes")
    print(query.run_query_to_string(query_text=sys.argv[1]))
