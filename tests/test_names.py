"""A name that a programmer searches for has one meaning."""

import re
from collections import Counter

from docs.generate.pages import ROOT


def test_no_two_classes_share_a_name():
    source = (
        path.read_text() for part in ("firmware", "bench") for path in (ROOT / part).rglob("*.py")
    )
    names = Counter(name for text in source for name in re.findall(r"^class (\w+)", text, re.M))
    assert (len(names) > 100, [name for name, count in names.items() if count > 1]) == (True, [])
