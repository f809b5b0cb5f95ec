"""The Python package beside lxml, each in a new interpreter. The package has to be installed."""

import sys

from measure import Program, heading, report
from setup import Setup, has_module

QUERY = """xgql.compile(':<SPEECH> % <SPEAKER>"HAMLET"</> % </>')"""


def run(setup: Setup) -> None:
    if not has_module("xgql"):
        print("\nThe Python package is not installed, and is left out.")
        return
    scripts = {
        "`count(path)`": f"import xgql; print({QUERY}.count(path))",
        "`count(load(path))`": f"import xgql; print({QUERY}.count(xgql.load(path)))",
    }
    if has_module("lxml"):
        xpath = """'count(//SPEECH[SPEAKER="HAMLET"])'"""
        scripts["lxml"] = f"from lxml import etree; print(int(etree.parse(path).xpath({xpath})))"
    start, plays = "import pathlib, sys; path = pathlib.Path(sys.argv[1]); ", str(setup.data / "big/plays.xml")
    heading("Python")
    report(
        "speeches of one speaker",
        [Program(name, [sys.executable, "-c", start + it, plays]) for name, it in scripts.items()],
    )
