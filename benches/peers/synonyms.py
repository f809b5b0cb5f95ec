"""The synonym finder on German novels: its speed, and its quality beside a PPMI-cosine baseline.

The test words are the 200 lemmas most often tagged NOUN, among those that are vertices of the graph and share an
OpenThesaurus set with another vertex. Ties go by spelling.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path

from lexical_graph import Graph
from measure import Program, compare
from ppmi import Corpus, Vectors
from setup import Setup, output_of

TEST_WORDS = 200
CUTOFFS = (1, 5, 25, 100)
ROUNDING = (0.051, *(0.00051 for _ in CUTOFFS))


def gold_synonyms(path: Path, vertices: set[str]) -> dict[str, set[str]]:
    synonyms: dict[str, set[str]] = defaultdict(set)
    for line in path.read_text(encoding="utf-8").splitlines():
        notes = 1
        while notes:
            line, notes = re.subn(r"\([^()]*\)", "", line)
        words = set() if line.startswith("#") else {" ".join(word.split()) for word in line.split(";")} & vertices
        for word in words:
            synonyms[word] |= words - {word}
    return synonyms


def table_row(similar: Callable[[str], dict[str, float]], tests: dict[str, set[str]]) -> list[float]:
    """The SimS total, and the mean of each Π."""
    root, row = math.sqrt(26), [0.0] * (1 + len(CUTOFFS))
    for word, synonyms in tests.items():
        ranking = sorted(similar(word).items(), key=lambda pair: (-pair[1], pair[0]))
        hits = [other in synonyms for other, _ in ranking[: CUTOFFS[-1]]]
        ranks = [hits[:at].count(False) for at, hit in enumerate(hits[:25]) if hit]
        row[0] += sum(24 * root / ((root - 1) * math.sqrt(rank + 1)) + 1 - 24 / (root - 1) for rank in ranks)
        for column, cutoff in enumerate(CUTOFFS, 1):
            row[column] += sum(hits[:cutoff]) / min(cutoff, len(synonyms)) / len(tests)
    return row


def cells(row: list[float]) -> list[str]:
    return [f"{row[0]:.1f}", *(f"{pi:.3f}" for pi in row[1:])]


def speed(setup: Setup, novels: Path, file: Path) -> None:
    print("\n### Synonyms\n\n| work | seconds | MB |\n|---|--:|--:|")
    written = set()
    for threads in (1, 2):
        build = setup.xgql("synonyms", "build", novels, "-o", file, threads=threads).command
        program = Program(f"build, -j{threads}", ["sh", "-c", '"$@" 2>&1', "sh", *build])
        compare([program])
        print(f"| {program.name} | {program.median:.3g} | {program.megabytes or 0:.0f} |", flush=True)
        written.add(file.read_bytes())
    if len(written) > 1:
        raise SystemExit("the graph depends on the number of threads")
    for metric in ("FirstCompM", "DistanceM"):
        program = Program(
            f"find, {metric}", [str(setup.binary), "synonyms", "find", "--metric", metric, str(file), "Haus"]
        )
        compare([program])
        print(f"| {program.name} | {program.median:.3g} | {program.megabytes or 0:.0f} |", flush=True)


def run(setup: Setup) -> None:
    novels, file = setup.data / "eltec-deu", setup.scratch / "eltec.graph"
    thesaurus = setup.data / "openthesaurus/openthesaurus.txt"
    speed(setup, novels, file)

    graph, corpus = Graph(file), Corpus(sorted(novels.glob("*.xml")))
    gold = gold_synonyms(thesaurus, set(graph.frequency))
    nouns = sorted((noun for noun in corpus.nouns if gold.get(noun)), key=lambda noun: (-corpus.nouns[noun], noun))
    tests = {noun: gold[noun] for noun in nouns[:TEST_WORDS]}
    words = setup.write("nouns.txt", "\n".join(tests))
    table = output_of(setup.binary, "synonyms", "score", file, thesaurus, "--words", words).splitlines()
    rows = {name: figures for name, _, *figures in (line.split("\t") for line in table[1:])}
    references = {
        "DistanceM": graph.distance,
        "NaivePropM": graph.naive_prop,
        "WeiPropM": graph.wei_prop,
        "FirstCompM": graph.first_comp,
    }
    for name, reference in references.items():
        expected = table_row(reference, tests)
        # xgql prints rounded figures.
        if any(abs(float(it) - exact) > slack for it, exact, slack in zip(rows[name], expected, ROUNDING, strict=True)):
            raise SystemExit(f"xgql scores {name} as {rows[name]}, but the formulas give {expected}")
    rows["FirstCompM, min2 for each candidate"] = cells(table_row(lambda it: graph.first_comp(it, True), tests))
    rows["PPMI cosine"] = cells(table_row(Vectors(corpus, set(graph.frequency)).cosines, tests))

    frequencies, sizes = Counter({noun: corpus.nouns[noun] for noun in tests}), [len(it) for it in tests.values()]
    print(f"\n{len(tests)} nouns, from {frequencies.most_common()[0]} to {frequencies.most_common()[-1]},", end=" ")
    print(f"with {sum(sizes) / len(sizes):.1f} gold synonyms each among {len(graph.frequency)} vertices.")
    print("\n| metric | score | Π(1) | Π(5) | Π(25) | Π(100) |\n|---|--:|--:|--:|--:|--:|")
    for name, figures in rows.items():
        print("|", " | ".join([name, *figures]), "|")
