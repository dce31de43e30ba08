"""Explains in a sentence why a relay is up or down, by reading its circuit.

The phrases come from `splaut.words`. Its CONTACTS table holds a pair for each kind of contact:
one for up and one for down, with `{}` where the contact's place goes.
"""

import re
from collections.abc import Mapping

from splaut.logic.alarms import split_alarm_code
from splaut.logic.network import Circuit, Circuits, Network
from splaut.words import LANGUAGES, translate_name
from splaut.words.en import RELAY_IS_UP_WHILE

# Contacts include the logic's own states, which `TRACK_SIGNALS` does not list. Such a state belongs
# to one detector, as `odd.pc1_count` does; or to a track, a barrier or a post's key; or to nothing.
CONTACT_NAME = re.compile(
    r"(?:(?P<detector>\w+\.(?:p[cl][12]|cb[123]))_|(?P<owner>\w+)\.)?(?P<kind>\w+)"
)


def describe_contact(circuits: Circuits, name: str, up: bool = True, lang: str = "en") -> str:
    """Describe what it means that a relay or contact in the circuits is up, or down."""
    if name in circuits:
        return _phrase(circuits[name].device, up, lang).format(translate_name(name, lang))
    language = LANGUAGES[lang]
    cause, place = split_alarm_code(name)  # an alarm's code, such as `not_down:b`
    if cause in language.CAUSES and name not in language.CONTACTS:
        meaning = str(language.CAUSES[cause][0])
        if place:
            meaning += f" ({translate_name(place, lang)})"
        return meaning
    match = CONTACT_NAME.fullmatch(name)
    assert match, name
    groups = match.groupdict(default="")
    place = groups["detector"] if groups["detector"] else groups["owner"]
    return _phrase(groups["kind"], up, lang).format(translate_name(place, lang))


def key_entry(circuits: Circuits, name: str) -> str:
    """Return the text beside a name in a sheet's key: what it means for that name to be up."""
    _, _, relay = name.rpartition(".")  # without its track, or its key on the post
    if relay in RELAY_IS_UP_WHILE:
        return RELAY_IS_UP_WHILE[relay]
    return describe_contact(circuits, name)


def explain_relay(
    circuits: Circuits, name: str, levels: Mapping[str, bool], lang: str = "en"
) -> str:
    """Return a sentence that explains a relay's level, naming the contacts that hold it down."""
    causes = []
    for contact in _contacts_holding_down(circuits[name], levels):
        # An alarm's place is left out of the phrase, since the label after it has the place.
        without_place, _ = split_alarm_code(contact)
        cause = describe_contact(circuits, without_place, levels[contact], lang)
        if contact not in circuits:
            cause += f" ({translate_name(contact, lang)})"
        causes.append(cause)
    subject = describe_contact(circuits, name, levels[name], lang)
    if not subject.startswith(translate_name(name, lang)):  # a relay's name keeps its own case
        subject = subject[0].upper() + subject[1:]
    return _because_sentence(subject, levels[name], causes, lang)


def explain_wiring_output(
    name: str, network: Network, levels: Mapping[str, bool], lang: str
) -> str:
    """Return a sentence on why an output that a wiring defines by an expression is on or off."""
    causes = [
        _phrase("signal", levels[signal], lang).format(signal)
        for signal in _contacts_holding_down(Circuit(name, "", network), levels)
    ]
    subject = _phrase("signal", levels[name], lang).format(name)
    return _because_sentence(subject, levels[name], causes, lang)


def _contacts_holding_down(circuit: Circuit, levels: Mapping[str, bool]) -> list[str]:
    """Return the names of the open contacts that keep a relay from picking, each only once."""
    return list(dict.fromkeys(contact.name for contact in circuit.blocking_contacts(levels)))


def _phrase(kind: str, up: bool, lang: str) -> str:
    """Return the format string that describes one kind of contact at one level."""
    phrases = LANGUAGES[lang].CONTACTS[kind]
    return str(phrases[0] if up else phrases[1])


def _because_sentence(subject: str, up: bool, causes: list[str], lang: str) -> str:
    """Return a sentence such as "V is down because A, B, and C."."""
    listed = ", ".join(causes)
    if len(causes) > 1:
        conjunction = LANGUAGES[lang].CONTACTS["and"][0]
        listed = ", ".join(causes[:-1]) + conjunction + causes[-1]
    return _phrase("because", up, lang).format(subject, listed)
