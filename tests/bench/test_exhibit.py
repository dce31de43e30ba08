"""The public view's buttons and captions, in virtual time."""

import re

import pytest

from splaut import load_site
from splaut.models import bundled
from splaut_bench.demo import visitor_actions
from splaut_bench.demo.exhibit import advice
from splaut_bench.demo.exhibit.advice import CHALLENGES
from splaut_bench.demo.lessons.course import lessons_for
from splaut_bench.panel.commands import HoldTrains, RefusedError, VisitorsTrain
from tests.support.visit import Visit

TOUCHES = [("jam", "a"), ("lamp-out", "a.left"), ("cut-line", ""), ("mains-off", "")]


@pytest.mark.parametrize("site", bundled.names_in(bundled.SITES))
def test_a_train_starts_the_lights_within_3_s_and_has_passed_within_40(site):
    visit = Visit(site)
    visit.exhibit.send_train()
    lit_s = visit.until(lambda now: now["state"] == "warning")
    passed_s = lit_s + visit.until(lambda now: now["state"] == "open")
    assert lit_s < 3 and passed_s < 40
    assert visit.world.verdict().passed and not visit.shown["put_right"]


@pytest.mark.parametrize("with_train", [False, True])
@pytest.mark.parametrize("touch", [*TOUCHES, ("kill", ""), ("power-off", ""), ("run-through", "")])
def test_one_button_leads_from_any_fault_back_to_an_open_road(touch, with_train):
    visit = Visit()
    visit.touch(*touch)
    if with_train:
        visit.exhibit.send_train()
    visit.until(lambda now: now["now_ms"] > 25_000)
    assert visit.shown["put_right"]
    visit.exhibit.put_right()
    visit.until(lambda now: "Send a train, and see" in visit.words)
    assert not visit.shown["put_right"] and not visit.world.post.alarms


@pytest.mark.parametrize("mishap", ["a barrier jams down", "a train stops", "A/M is at open"])
def test_one_press_is_enough_whatever_has_happened_to_a_passage(mishap):
    visit = Visit()
    visit.exhibit.send_train()
    visit.until(lambda now: now["state"] == "closed")
    if mishap == "a barrier jams down":
        visit.touch("jam", "a")
        visit.until(lambda now: now["post_alarms"] and not now["trains"])
    elif mishap == "a train stops":
        visitor_actions.hold_trains(visit.world, HoldTrains(command="stop", track="odd"))
    else:
        for position in ("jp.attended", "am.open"):
            visit.touch("turn", position)
            visit.until(lambda now, position=position: position in now["handles"].values())
        assert "attendant has taken charge" in visit.words
    visit.exhibit.put_right()
    visit.until(lambda now: "All is mended" in visit.words)
    visit.until(lambda now: "Send a train, and see" in visit.words)
    assert not visit.world.post.alarms


@pytest.mark.parametrize(("do", "words"), [("kill", "stopped working"), ("power-off", "no power")])
def test_a_dead_crossing_is_named_before_any_smaller_fault(do, words):
    visit = Visit()
    visit.touch("cut-line")
    visit.touch(do)
    visit.until(lambda now: now["state"] == "dead")
    assert words in visit.words


def test_a_visitor_who_mends_a_lamp_is_told_what_to_do_next():
    visit = Visit()
    visit.touch("lamp-out", "a.left")
    visit.exhibit.send_train()
    visit.until(lambda now: now["state"] == "open" and not now["post"]["All_a"])
    visit.touch("lamp-out", "a.left", active=False)
    visit.until(lambda now: not now["active"])
    assert "Put it right" in visit.words and visit.shown["put_right"]


@pytest.mark.parametrize(("number", "touch"), list(enumerate(TOUCHES)))
def test_each_challenge_is_explained_once_it_has_been_tried(number, touch):
    visit, challenge = Visit(), CHALLENGES[number]
    for _ in range(number + 1):
        visit.exhibit.ask_the_next_challenge()
    visit.until(lambda now: now["now_ms"] > 9000)
    assert visit.words == challenge.question.text("en")
    visit.touch(*touch)
    visit.exhibit.send_train()
    visit.until(lambda now: now["trains"])
    assert visit.words != challenge.question.text("en")
    visit.until(lambda now: visit.words == f"{challenge.answers[0].text('en')} Now put it right.")


def test_a_fault_that_is_made_while_the_attendant_waits_is_not_called_mended():
    visit = Visit()
    visit.exhibit.send_train()
    visit.touch("lamp-out", "a.left")
    visit.until(lambda now: now["active"])
    visit.exhibit.put_right()
    assert visit.until(lambda now: now["state"] == "warning") > 1  # so it is not hurried
    assert "All is mended" in visit.words
    visit.touch("jam", "a")
    visit.exhibit.note_a_touch()
    visit.until(lambda now: now["active"])
    assert "stuck" in visit.words and visit.shown["put_right"]


@pytest.mark.parametrize(("site", "word"), [("double-pedal", "pedal"), ("double-circuit", "rails")])
def test_a_phone_is_told_the_cause_and_the_danger_and_never_to_touch(site, word):
    visit, told = Visit(site), set()
    visit.exhibit.send_train()
    visit.until(lambda now: now["state"] == "warning")
    assert word in visit.shown["on_a_phone"]["caption"]["en"]
    visit.touch("jam", "a")
    visit.until(lambda now: now["danger"])
    assert "Danger" in visit.shown["on_a_phone"]["caption"]["en"]
    for step in (*advice.DANGER, *advice.ADVICE):
        told |= {*step.as_data(for_a_phone=True)["caption"].values()}
    assert [text for text in told if re.search("touch|press “|tocca|premi", text, re.I)] == []


def test_no_caption_has_a_signals_name():
    steps = [step for lesson in lessons_for(load_site("double-pedal")) for step in lesson.captions]
    steps += [*advice.DANGER, *advice.ADVICE, *(step for c in CHALLENGES for step in c.answers)]
    names = r"_|\b(V|MS|MA|MC|J/P|A/M|[Pp][acl][12]|cb\d)\b"
    assert [
        text
        for step in steps
        for text in step.as_data()["caption"].values()
        if re.search(names, text)
    ] == []


def test_a_phone_cannot_send_a_train_down_the_wrong_line():
    keys = {"track": "odd", "from_side": 2, "speed_kmh": 100, "length_m": 100}
    with pytest.raises(RefusedError, match="wrong line"):
        visitor_actions.send_train(Visit().world, VisitorsTrain(command="visitors-train", **keys))
