"""SgmlQL beside XQuery in SaxonC. Both print the same text, as long as no attribute holds an apostrophe."""

import sys

from measure import Program, heading, report
from setup import HERE, Setup, has_module

SERIALIZATION = "declare option Q{http://www.w3.org/2010/xslt-xquery-serialization}"

# Each with its SgmlQL, and the XQuery in which $doc is the document.
WORK = [
    (
        "select and build, every speech",
        """select element speech attr: {lines = count(every LINE within $s)}
                  content: [element who content: text(first SPEAKER within $s), text(first LINE within $s)]
           from $s in every SPEECH within $doc""",
        """for $s in $doc//SPEECH
           return <speech lines="{count($s/LINE)}"><who>{string($s/SPEAKER[1])}</who>{string($s/LINE[1])}</speech>""",
    ),
    (
        "select and build, one speaker",
        """select element speech content: every LINE within $s
           from $s in every SPEECH within $doc where (every SPEAKER within $s) = 'HAMLET'""",
        "for $s in $doc//SPEECH[SPEAKER = 'HAMLET'] return <speech>{$s/LINE}</speech>",
    ),
    (
        "select and build, with a pattern",
        """select element short content: [$who, $line]
           from xgql(:<SPEECH> SPEAKER($who) LINE($line) </>) within $doc""",
        """for $s in $doc//SPEECH[count(*) = 2][*[1][self::SPEAKER]][LINE]
           return <short>{$s/SPEAKER, $s/LINE}</short>""",
    ),
    (
        "group and order",
        """select element speaker attr: {lines = sum($n)} content: $who
           from $s in every SPEECH within $doc, $n = count(every LINE within $s)
           group by $who = first SPEAKER within $s order by sum($n) desc limit 10""",
        """(for $s in $doc//SPEECH let $n := count($s/LINE) group by $who := string($s/SPEAKER[1])
            order by sum($n) descending return <speaker lines="{sum($n)}">{$who}</speaker>)[position() <= 10]""",
    ),
]


def run(setup: Setup) -> None:
    plays = setup.data / "big/plays.xml"
    heading("SgmlQL")
    for work, query, xquery in WORK:
        prolog = f"{SERIALIZATION}item-separator '&#10;'; {SERIALIZATION}indent 'no'; "
        prolog += f"declare variable $doc := doc('{plays}'); "
        saxon = Program("SaxonC", [sys.executable, str(HERE / "saxon.py"), prolog + xquery])
        report(work, [setup.xgql("run", query, plays)] + [saxon] * has_module("saxonche"))
