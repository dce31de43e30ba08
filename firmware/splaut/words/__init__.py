"""The English and Italian text for each alarm, reason and contact. The panel shows it too."""

import re
from enum import StrEnum

from splaut.words import en, it

LANGUAGES = {"en": en, "it": it}
Language = StrEnum("Language", ["en", "it"])

_NAME_PART = re.compile(r"[^.:]+")
_WORD = re.compile(r"[^\W\d_]+")


def translate_name(name: str, lang: str) -> str:
    """Translate a signal's or a line's name into a label in that language.

    Each part between dots or colons is translated whole if it can be, or else word by word.
    A user's own words stay as they are.
    """
    translations: dict[str, str] = LANGUAGES[lang].NAME_PARTS

    def translate_word(word: re.Match[str]) -> str:
        return translations.get(word[0], word[0])

    def translate_part(part: re.Match[str]) -> str:
        """Translate one part of the name whole if it can be, or else word by word."""
        if translation := translations.get(part[0]):
            return translation
        return _WORD.sub(translate_word, part[0])

    return _NAME_PART.sub(translate_part, name)
