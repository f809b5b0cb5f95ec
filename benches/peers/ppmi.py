"""A plain distributional baseline: the cosine of vectors of positive pointwise mutual information."""

import math
import sys
from collections import Counter, defaultdict
from pathlib import Path
from xml.etree import ElementTree

TEI = "{http://www.tei-c.org/ns/1.0}"
CONTENT_TAGS = {"NOUN", "PROPN", "VERB", "ADJ", "ADV"}
WINDOW = 2


class Corpus:
    """The lemmas of the content words of each sentence, and how often each is tagged as a noun."""

    def __init__(self, files: list[Path]) -> None:
        self.sentences: list[list[str]] = []
        self.nouns: Counter[str] = Counter()
        for file in files:
            for sentence in ElementTree.parse(file).iter(f"{TEI}s"):
                words = [(sys.intern(word.get("lemma", "")), word.get("pos")) for word in sentence.iter(f"{TEI}w")]
                self.sentences.append([lemma for lemma, tag in words if tag in CONTENT_TAGS])
                self.nouns.update(lemma for lemma, tag in words if tag == "NOUN")


class Vectors:
    """A word's contexts are the two content words on each side of it. Only nouns get a vector."""

    def __init__(self, corpus: Corpus, vocabulary: set[str]) -> None:
        contexts: dict[str, list[str]] = defaultdict(list)
        for sentence in corpus.sentences:
            words = [word for word in sentence if word in vocabulary]
            for at, word in enumerate(words):
                contexts[word] += words[max(at - WINDOW, 0) : at] + words[at + 1 : at + 1 + WINDOW]
        total = sum(map(len, contexts.values()))
        self.vectors: dict[str, dict[str, float]] = {}
        self.by_context: dict[str, list[tuple[str, float]]] = defaultdict(list)
        for word, seen in contexts.items():
            if word in corpus.nouns:
                ratios = {it: times * total / (len(seen) * len(contexts[it])) for it, times in Counter(seen).items()}
                vector = {context: math.log(ratio) for context, ratio in ratios.items() if ratio > 1}
                length = math.hypot(*vector.values())
                self.vectors[word] = {context: weight / length for context, weight in vector.items()}
                for context, weight in self.vectors[word].items():
                    self.by_context[context].append((word, weight))

    def cosines(self, word: str) -> dict[str, float]:
        cosines: dict[str, float] = defaultdict(float)
        for context, weight in self.vectors[word].items():
            for other, others_weight in self.by_context[context]:
                cosines[other] += weight * others_weight
        del cosines[word]
        return cosines
