"""Translates a finished message by the templates that it was made from.

Core words its messages in English, in f-strings. `tools/templates.py` reads those from the source
as templates such as "'{0}' has no field '{1}'.", and here a message is matched against them a
sentence at a time. What fills a gap is translated in turn, unless it is the user's own text.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Callable, NamedTuple

INDEX = "templates"
"""The text whose translation lists the templates, one on each line. Qt cannot list a catalogue."""
INDEX_CONTEXT = "Index (do not edit)"
GAP = re.compile(r"\{(\d+)\}")

_QUOTED = r"""(?<![^\s(])(?:'.*?'|".*?")(?![^\s.,;:)])"""
_SENTENCE_END = re.compile(rf"{_QUOTED}|((?<=[.?])\s+(?![a-z])|\n)")
_SPACE = re.compile(rf"{_QUOTED}|\([^()]*\)|(,? )")
_NO_WORDS = re.compile(rf"{_QUOTED}|--[a-z-]+")
_WORD = re.compile("[A-Za-z]{2,}")
_BEFORE_OWN = ("'", '"', "id ", "ids ")
"""What follows these is a name or an id."""
_BEYOND_OWN = re.compile(r"' .* '|^[^(]*\)| '\w")
"""Tells of a gap that has taken in more than that."""
_MOST_WORDS = 80
"""No sentence of core's has more, and the ways to read one grow with the cube of its length."""


class _Reading(NamedTuple):
    """A text in the reader's language. `left` counts its words that no template accounts for."""

    left: int
    pieces: int
    text: str


def sentences(text: str) -> list[str]:
    """Sentences, with what stands between two as the items of odd index. Quotes stay whole."""
    return _split(text, _SENTENCE_END)


def translate_message(
    message: str, templates: Sequence[str], translate: Callable[[str], str]
) -> str:
    """Whatever has no template, or no translation from `translate`, stays as it is."""
    parts = sentences(message)
    parts[::2] = (_sentence(each, templates, translate) for each in parts[::2])
    return "".join(parts)


def _sentence(text: str, templates: Sequence[str], translate: Callable[[str], str]) -> str:
    if text.count(" ") > _MOST_WORDS:
        return text
    lower = text.lower()
    fitting = [each for each in templates if all(w in lower for w in GAP.split(each.lower())[::2])]
    # Of two readings that are as good, the one that spells out more wins.
    read = _Reader(sorted(fitting, key=lambda each: -len(GAP.sub("", each))), translate).read
    # Phrases, such as ways out, are also joined into a sentence with a capital and a full stop.
    body = text.removesuffix(".")
    joined = min(read(body[:1].lower() + body[1:]), read(body), key=_fit)
    whole = read(text)
    if _fit(joined) < _fit(whole):
        start = joined.text[:1].upper() if text[0].isupper() else joined.text[:1]
        return start + joined.text[1:] + text[len(body) :]
    return whole.text


class _Reader:
    """Finds the reading that leaves the fewest words, and of those the one in the fewest pieces."""

    def __init__(self, templates: Sequence[str], translate: Callable[[str], str]) -> None:
        self._templates, self._translate = templates, translate
        self._known: dict[str, _Reading] = {}

    def read(self, text: str) -> _Reading:
        if text not in self._known:
            left = len(_WORD.findall(_NO_WORDS.sub("", text)))
            self._known[text] = bare = _Reading(left, 0, text)
            others = (*self._matches(text), *self._rows(text)) if left else ()
            self._known[text] = min((bare, *others), key=_fit)
        return self._known[text]

    def _matches(self, text: str) -> Iterator[_Reading]:
        for template in self._templates:
            words = GAP.split(template)[::2]
            if len(words) == 1 and template.lower() == text.lower():
                # A label may stand in small letters.
                worded = self._translate(template)
                yield _Reading(0, 1, text if worded == template else worded)
                continue
            for values in _fillings(text, words):
                filled = list(map(self._value, words, values))
                left = sum(each.left for each in filled)
                # One word, as in "{0} of {1}", would also fit what GDAL or the user wrote.
                if not left or len(_WORD.findall(template)) > 1:
                    pieces = 1 + sum(each.pieces for each in filled)
                    yield _Reading(left, pieces, self._filled(template, filled))

    def _value(self, before: str, value: str) -> _Reading:
        is_own = before.endswith(_BEFORE_OWN) and not _BEYOND_OWN.search(value)
        return _Reading(0, 0, value) if is_own else self.read(value)

    def _rows(self, text: str) -> Iterator[_Reading]:
        """As two phrases in a row, if both are known."""
        parts = _split(text, _SPACE)
        for at in range(1, len(parts), 2):
            first = self.read("".join(parts[:at]))
            if not first.left and not (rest := self.read("".join(parts[at + 1 :]))).left:
                yield _Reading(
                    0, first.pieces + rest.pieces + 1, first.text + parts[at] + rest.text
                )

    def _filled(self, template: str, values: Sequence[_Reading]) -> str:
        worded = self._translate(template)
        if set(GAP.findall(worded)) != set(GAP.findall(template)):
            worded = template  # A slip in a translation must not cost a name or a number.
        return GAP.sub(lambda gap: values[int(gap[1])].text, worded)


def _fit(reading: _Reading) -> tuple[int, int]:
    return reading.left, reading.pieces


def _fillings(text: str, words: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """Each way to put values between the words so that they spell the text."""
    first, *others = words
    if not text.startswith(first) or not text.endswith(words[-1]) or not others:
        yield from [()] * (text == first and not others)
        return
    for end in range(len(first), len(text) + 1):
        if text.startswith(others[0], end):
            for rest in _fillings(text[end:], others):
                yield (text[len(first) : end], *rest)


def _split(text: str, pattern: re.Pattern[str]) -> list[str]:
    """At the pattern's group, which is kept. What it matches otherwise is passed over."""
    cuts = [at for match in pattern.finditer(text) if match[1] for at in match.span(1)]
    return [text[start:end] for start, end in zip([0, *cuts], [*cuts, len(text)])]
