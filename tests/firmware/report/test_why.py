"""The sentences that explain why a relay is up or down."""

import pytest

from splaut.crossing.relays import crossing_circuits
from splaut.design.design import design_of
from splaut.post.lamps import post_circuits
from splaut.report.why import describe_contact, explain_relay
from splaut.words import LANGUAGES
from tests.support.desk import SITE_KINDS, Desk, make_site

CIRCUITS = crossing_circuits(design_of(make_site()))


@pytest.mark.parametrize("lang", LANGUAGES)
def test_every_contact_has_a_phrase_for_the_level_that_opens_it(lang):
    all_circuits = [crossing_circuits(design_of(make_site(**keys))) for keys in SITE_KINDS]
    all_circuits.append(post_circuits("A"))
    for circuits in all_circuits:
        for circuit in circuits.values():
            for contact in circuit.network.walk():
                if contact.name:
                    assert_has_phrase_for_open(circuits, contact, lang)


def assert_has_phrase_for_open(circuits, contact, lang):
    is_up_when_open = contact.kind == "back"
    open_phrase = describe_contact(circuits, contact.name, up=is_up_when_open, lang=lang)
    assert "None" not in open_phrase
    if not is_up_when_open:
        assert open_phrase != describe_contact(circuits, contact.name, up=True, lang=lang)


def test_the_sentence_names_the_open_contacts_and_no_others():
    desk = Desk()
    assert (
        explain_relay(CIRCUITS, "V", desk.scan.contacts)
        == "V is up because its circuit is complete."
    )
    desk.work("odd.pc1")
    desk.work("even.pc2")
    desk.dead_lamps.add("b.lamps.left")
    desk.wait(3000)
    sentences = {name: explain_relay(CIRCUITS, name, desk.scan.contacts) for name in CIRCUITS}
    assert sentences["V"] == (
        "V is down because a train is counted at odd.pc1 (odd.pc1_count), and a train is "
        "counted at even.pc2 (even.pc2_count)."
    )
    assert sentences["All_a"] == (
        "All_a is down because a red lamp draws no current (lamp_dead:b.lamps.left)."
    )


def test_the_sentence_can_be_in_italian():
    assert explain_relay(CIRCUITS, "MCh", {"MCh": False, "MC": True}, "it") == (
        "MCh è diseccitato perché MC è eccitato."
    )


def test_a_relays_own_holding_branch_is_not_given_as_a_reason():
    desk = Desk()
    desk.work("odd.pc1")
    desk.wait(9000)
    assert explain_relay(CIRCUITS, "MA", desk.scan.contacts) == (
        "MA is down because V is down, and MA or MC is up or has only just dropped (drive_gap)."
    )
