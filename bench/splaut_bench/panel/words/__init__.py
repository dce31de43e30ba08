"""The words of the web page and of the demo's captions, in English and Italian.

`en.json` and `it.json` hold the page's own words, to which the firmware's are added. The two
`captions` files hold what the lessons and the exhibit say.
"""

import json
from functools import cache
from pathlib import Path

from splaut.words import LANGUAGES

WordGroups = dict[str, dict[str, str]]
"""Texts, by the name of their group and then by their own name."""


@cache
def page_words(lang: str) -> WordGroups:
    """Return all the words that the page needs in one language."""
    firmware_words = LANGUAGES[lang]
    groups = _read_groups(f"{lang}.json")
    for group, pairs, index in (
        ("alarm", firmware_words.CAUSES, 0),
        ("remedy", firmware_words.CAUSES, 1),
        ("why", firmware_words.REASONS, 0),
        ("wait", firmware_words.REASONS, 1),
    ):
        groups[group] = {name: pair[index] for name, pair in pairs.items() if pair[index]}
    groups["missing"] = firmware_words.MISSING
    groups["name_part"] = firmware_words.NAME_PARTS
    return groups


@cache
def caption_words(lang: str) -> WordGroups:
    """Return the demo's groups `caption`, `next_step` and `lesson_title` in one language."""
    return _read_groups(f"captions.{lang}.json")


def words_module() -> str:
    """Return the page's words as JavaScript, so that it has them before it draws anything."""
    return f"export default {json.dumps({lang: page_words(lang) for lang in LANGUAGES})};"


def _read_groups(file_name: str) -> WordGroups:
    """Read the groups of texts from one of this package's JSON files."""
    groups: WordGroups = json.loads(Path(__file__).with_name(file_name).read_bytes())
    return groups
