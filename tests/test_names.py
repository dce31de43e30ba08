"""A name that a programmer searches for has one meaning."""

import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_two_classes_share_a_name():
    class_names = Counter()
    for folder in ("firmware", "bench"):
        for path in (ROOT / folder).rglob("*.py"):
            class_names.update(re.findall(r"^class (\w+)", path.read_text(), re.MULTILINE))
    assert len(class_names) > 100
    assert [name for name, count in class_names.items() if count > 1] == []
