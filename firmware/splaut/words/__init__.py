"""The words for each alarm, reason and contact. The panel's page is served the same."""

from enum import StrEnum

from splaut.words import en, it

LANGUAGES = {"en": en, "it": it}
Language = StrEnum("Language", ["en", "it"])
