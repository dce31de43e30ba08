"""Why a relay is up or down, read from its circuit."""

import re
from collections.abc import Mapping

from splaut.logic.network import Circuit, Circuits, Network
from splaut.words import LANGUAGES, label_of
from splaut.words.en import RELAY_IS_UP_WHILE

# A state of one detector, such as odd.pc1_count; or of a track, a barrier or a post's key.
PLACE_AND_KIND = re.compile(r"(?:(\w+\.(?:p[cl][12]|cb[123]))_|(\w+)\.)?(\w+)")


def meaning_of(circuits: Circuits, name: str, up: bool = True, lang: str = "en") -> str:
    """What it means for any name in these circuits to be up, or to be down."""
    words, (cause, _, where) = LANGUAGES[lang], name.partition(":")
    if name in circuits:
        kind, where = str(circuits[name].device), name
    elif cause in words.CAUSES and name not in words.CONTACTS:
        return str(words.CAUSES[cause][0]) + (f" ({label_of(where, lang)})" if where else "")
    else:
        found = PLACE_AND_KIND.fullmatch(name)
        assert found, name
        kind, where = found[3], found[1] or found[2]
    return str(words.CONTACTS[kind][not up].format(label_of(where or "", lang)))


def key_entry(circuits: Circuits, name: str) -> str:
    """For a sheet's key: what it means for this name to be up."""
    return RELAY_IS_UP_WHILE.get(name.rpartition(".")[2]) or meaning_of(circuits, name)


def why(circuits: Circuits, name: str, levels: Mapping[str, bool], lang: str = "en") -> str:
    """One sentence, which names the contacts that now hold it down."""
    up = levels[name]
    holding = (contact.name for contact in circuits[name].holding_down(levels))
    causes = [
        meaning_of(circuits, each.partition(":")[0], levels[each], lang)
        + ("" if each in circuits else f" ({label_of(each, lang)})")
        for each in dict.fromkeys(holding)
    ]
    subject = meaning_of(circuits, name, up, lang)
    subject = (
        subject if subject.startswith(label_of(name, lang)) else subject[0].upper() + subject[1:]
    )
    return _because(subject, up, causes, lang)


def why_own_output(name: str, network: Network, levels: Mapping[str, bool], lang: str) -> str:
    """The same for an output that a wiring adds, in the names that its `when` uses."""
    words, up = LANGUAGES[lang].CONTACTS, levels[name]
    holding = dict.fromkeys(each.name for each in Circuit(name, "", network).holding_down(levels))
    causes = [words["signal"][not levels[each]].format(each) for each in holding]
    return _because(words["signal"][not up].format(name), up, causes, lang)


def _because(subject: str, up: bool, causes: list[str], lang: str) -> str:
    words = LANGUAGES[lang].CONTACTS
    listed = words["and"][0].join(filter(None, (", ".join(causes[:-1]), *causes[-1:])))
    return str(words["because"][not up].format(subject, listed))
