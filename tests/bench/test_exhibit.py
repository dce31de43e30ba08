"""The public view's buttons and captions, in virtual time."""

import re

import pytest

from splaut import load_site
from splaut.models import bundled
from splaut.words import LANGUAGES
from splaut_bench.demo import visitor_actions
from splaut_bench.demo.exhibit import advice
from splaut_bench.demo.exhibit.advice import CHALLENGES
from splaut_bench.demo.lessons.course import lessons_for
from splaut_bench.panel.commands import HoldTrains
from tests.support.visit import Visit

TOUCHES = [("jam", "a"), ("lamp-out", "a.left"), ("cut-line", ""), ("mains-off", "")]
"""The faults that a visitor can make by a touch, in the order of the challenges."""
INVITATION = "Send a train, and see"
SIGNAL_NAME_PATTERN = r"_|\b(V|MS|MA|MC|J/P|A/M|[Pp][acl][12]|cb\d)\b"


@pytest.mark.parametrize("site", bundled.names_in(bundled.SITES))
def test_a_train_starts_the_lights_within_3_s_and_has_passed_within_40_s(site):
    visit = Visit(site)
    visit.exhibit.send_train()
    lit_s = visit.until(lambda scene: scene["state"] == "warning")
    passed_s = lit_s + visit.until(lambda scene: scene["state"] == "open")
    assert lit_s < 3
    assert passed_s < 40
    assert visit.world.verdict().passed
    assert not visit.shown["put_right"]


@pytest.mark.parametrize("with_train", [False, True])
@pytest.mark.parametrize("touch", [*TOUCHES, ("kill", ""), ("power-off", ""), ("run-through", "")])
def test_put_right_leads_from_any_fault_back_to_an_open_road(touch, with_train):
    visit = Visit()
    visit.touch(*touch)
    if with_train:
        visit.exhibit.send_train()
    visit.until(lambda scene: scene["now_ms"] > 25_000)
    assert visit.shown["put_right"]
    visit.exhibit.put_right()
    visit.until_caption_has(INVITATION)
    assert not visit.shown["put_right"]
    assert not visit.world.post.alarms


def visit_with_road_closed():
    visit = Visit()
    visit.exhibit.send_train()
    visit.until(lambda scene: scene["state"] == "closed")
    return visit


def assert_one_press_puts_it_right(visit):
    visit.exhibit.put_right()
    visit.until_caption_has("All is mended")
    visit.until_caption_has(INVITATION)
    assert not visit.world.post.alarms


def test_put_right_recovers_from_a_barrier_that_jammed_down():
    visit = visit_with_road_closed()
    visit.touch("jam", "a")
    visit.until(lambda scene: scene["post_alarms"] and not scene["trains"])
    assert_one_press_puts_it_right(visit)


def test_put_right_recovers_from_a_stopped_train():
    visit = visit_with_road_closed()
    visitor_actions.stop_or_restart_trains(visit.world, HoldTrains(command="stop", track="odd"))
    assert_one_press_puts_it_right(visit)


def test_put_right_recovers_from_a_handle_that_holds_the_road_open():
    visit = visit_with_road_closed()
    visit.touch("turn", "jp.attended")
    visit.until(lambda scene: scene["handles"]["jp"] == "jp.attended")
    visit.touch("turn", "am.open")
    visit.until(lambda scene: scene["handles"]["am"] == "am.open")
    assert "attendant has taken charge" in visit.caption
    assert_one_press_puts_it_right(visit)


@pytest.mark.parametrize(("do", "text"), [("kill", "stopped working"), ("power-off", "no power")])
def test_a_dead_crossing_is_named_before_any_smaller_fault(do, text):
    visit = Visit()
    visit.touch("cut-line")
    visit.touch(do)
    visit.until(lambda scene: scene["state"] == "dead")
    assert text in visit.caption


def test_a_visitor_who_mends_a_lamp_is_told_what_to_do_next():
    visit = Visit()
    visit.touch("lamp-out", "a.left")
    visit.exhibit.send_train()
    visit.until(lambda scene: scene["state"] == "open" and not scene["post"]["All_a"])
    visit.touch("lamp-out", "a.left", active=False)
    visit.until(lambda scene: not scene["active"])
    assert "Put it right" in visit.caption
    assert visit.shown["put_right"]


@pytest.mark.parametrize(("number", "touch"), list(enumerate(TOUCHES)))
def test_each_challenge_is_explained_once_it_has_been_tried(number, touch):
    visit = Visit()
    challenge = CHALLENGES[number]
    for _ in range(number + 1):
        visit.exhibit.ask_the_next_challenge()
    visit.until(lambda scene: scene["now_ms"] > 9000)
    assert visit.caption == challenge.question.text("en")
    visit.touch(*touch)
    visit.exhibit.send_train()
    visit.until(lambda scene: scene["trains"])
    assert visit.caption != challenge.question.text("en")
    answer = challenge.answers[0].text("en")
    visit.until(lambda _: visit.caption == f"{answer} Now put it right.")


def test_a_fault_that_is_made_while_the_attendant_waits_is_not_called_mended():
    visit = Visit()
    visit.exhibit.send_train()
    visit.touch("lamp-out", "a.left")
    visit.until(lambda scene: scene["active"])
    visit.exhibit.put_right()
    waited_s = visit.until(lambda scene: scene["state"] == "warning")
    assert waited_s > 1  # so it is not hurried
    assert "All is mended" in visit.caption
    visit.touch("jam", "a")
    visit.exhibit.note_a_touch()
    visit.until(lambda scene: scene["active"])
    assert "stuck" in visit.caption
    assert visit.shown["put_right"]


@pytest.mark.parametrize(("site", "word"), [("double-pedal", "pedal"), ("double-circuit", "rails")])
def test_a_phones_caption_names_the_detector_and_warns_of_danger(site, word):
    visit = Visit(site)
    visit.exhibit.send_train()
    visit.until(lambda scene: scene["state"] == "warning")
    assert word in visit.shown["on_a_phone"]["caption"]["en"]
    visit.touch("jam", "a")
    visit.until(lambda scene: scene["danger"])
    assert "Danger" in visit.shown["on_a_phone"]["caption"]["en"]


@pytest.mark.parametrize("lang", LANGUAGES)
def test_a_phones_caption_never_asks_for_a_touch(lang):
    for caption in (*advice.DANGER, *advice.ADVICE):
        text = caption.text(lang, for_a_phone=True)
        assert not re.search("touch|press “|tocca|premi", text, re.IGNORECASE)


@pytest.mark.parametrize("lang", LANGUAGES)
def test_no_caption_has_a_signals_name(lang):
    captions = [*advice.DANGER, *advice.ADVICE]
    for lesson in lessons_for(load_site("double-pedal")):
        captions += lesson.captions
    for challenge in CHALLENGES:
        captions += challenge.answers
    for caption in captions:
        assert not re.search(SIGNAL_NAME_PATTERN, caption.text(lang))
