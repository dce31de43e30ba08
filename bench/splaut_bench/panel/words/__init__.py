"""The page's words: its own, from the files here, and the firmware's."""

import json
from functools import cache
from pathlib import Path

from splaut.words import LANGUAGES

Groups = dict[str, dict[str, str]]


@cache
def page_words(lang: str) -> Groups:
    words = LANGUAGES[lang]
    groups: Groups = json.loads(Path(__file__).with_name(f"{lang}.json").read_bytes())
    for pair, phrases in ((("alarm", "remedy"), words.CAUSES), (("why", "wait"), words.REASONS)):
        for n, group in enumerate(pair):
            groups[group] = {name: both[n] for name, both in phrases.items() if both[n]}
    return groups | {"missing": words.MISSING, "name_part": words.NAME_PARTS}


def words_module() -> str:
    """As JavaScript, so that the page has them before it draws anything."""
    return f"export default {json.dumps({lang: page_words(lang) for lang in LANGUAGES})};"
