"""The words for each alarm, reason and contact. The panel's page is served the same."""

import re
from enum import StrEnum

from splaut.words import en, it

LANGUAGES = {"en": en, "it": it}
Language = StrEnum("Language", ["en", "it"])


def label_of(name: str, lang: str) -> str:
    """Each part is translated whole, or else word by word. A user's own words stay as they are."""
    parts = LANGUAGES[lang].NAME_PARTS

    def word_by_word(part: str) -> str:
        return re.sub(r"[^\W\d_]+", lambda word: parts.get(word[0], word[0]), part)

    return re.sub(r"[^.:]+", lambda part: parts.get(part[0]) or word_by_word(part[0]), name)
