import pytest

from splaut.crossing.relays import circuits_of
from splaut.design.design import design_of
from splaut.post.lamps import circuits_of_post
from splaut.report.why import meaning_of, why
from splaut.words import LANGUAGES
from tests.firmware.crossing.test_relays import KINDS
from tests.support.desk import Desk, make_site

CIRCUITS = circuits_of(design_of(make_site()))


@pytest.mark.parametrize("lang", LANGUAGES)
def test_every_contact_has_words_for_the_level_that_opens_it(lang):
    for circuits in (
        *(circuits_of(design_of(make_site(**k))) for k in KINDS),
        circuits_of_post("A"),
    ):
        for part in (
            part for each in circuits.values() for part in each.network.walk() if part.name
        ):
            words = meaning_of(circuits, part.name, part.kind == "back", lang)
            assert "None" not in words
            assert (words == meaning_of(circuits, part.name, True, lang)) == (part.kind == "back")


def test_the_sentence_names_the_open_contacts_and_no_others():
    desk = Desk()
    assert why(CIRCUITS, "V", desk.scan.contacts) == "V is up because its circuit is complete."
    desk.work("odd.pc1")
    desk.work("even.pc2")
    desk.dead_lamps.add("b.lamps.left")
    desk.wait(3000)
    said = {name: why(CIRCUITS, name, desk.scan.contacts) for name in CIRCUITS}
    assert said["V"] == (
        "V is down because a train is counted at odd.pc1 (odd.pc1_count), and a train is "
        "counted at even.pc2 (even.pc2_count)."
    )
    assert said["All_a"] == (
        "All_a is down because a red lamp draws no current (lamp_dead:b.lamps.left)."
    )
    assert why(CIRCUITS, "MCh", {"MCh": False, "MC": True}, "it") == (
        "MCh è diseccitato perché MC è eccitato."
    )


def test_a_relays_own_holding_branch_is_no_reason():
    desk = Desk()
    desk.work("odd.pc1")
    desk.wait(9000)
    assert why(CIRCUITS, "MA", desk.scan.contacts) == (
        "MA is down because V is down, and MA or MC is up or has only just dropped (drive_gap)."
    )
