"""Each caption is true while it shows, and shows long enough to read, on every bundled site."""

from functools import cache
from itertools import groupby

import pytest

from splaut.loading import load_site
from splaut.models import bundled
from splaut_bench.demo.lessons.course import lessons_for
from splaut_bench.demo.lessons.guide import Guide
from splaut_bench.demo.programme import Programme
from splaut_bench.demo.scene import Scene
from splaut_bench.demo.terminal import TerminalView
from splaut_bench.rigs.virtual import VirtualRig
from tests.support.desk import make_site

SITES = bundled.names_in(bundled.SITES)
LOOK_MS = 500


def angles(now):
    return set(now["angles_deg"].values())


def lights(now):
    return now["outputs"]["lamp_left"] or now["outputs"]["lamp_right"]


def told(now, cause):
    return any(cause in alarm.values() for alarm in now["post_alarms"])


def ahead(now):
    return [train for train in now["trains"] if train["nose_m"] * train["velocity_kmh"] < 0]


# Words of a caption, and what the equipment must show meanwhile. The lessons go by the
# controller's state, so these go by the lamps, the barriers and the post.
TRUTHS = {
    "road is open": lambda now: min(angles(now)) > 80 and not lights(now),
    "lights flash": lights,
    "bell rings": lambda now: now["outputs"]["bell"],
    "lights come first": lambda now: lights(now) and angles(now) == {90},
    "barriers come down": lambda now: not now["outputs"]["MA"] and max(angles(now)) > 0,
    "barriers rise": lambda now: lights(now) and not now["outputs"]["MC"],
    "barriers are down": lambda now: max(angles(now)) < 25 and ahead(now),
    "barriers stay down": lambda now: angles(now) == {0} and ahead(now),
    "road stays closed": lambda now: max(angles(now)) < 25,
    "switched off a relay": lambda now: not now["outputs"]["V"],
    "other direction": lambda now: {t["track"] for t in ahead(now)} == {"odd", "even"},
    "nobody can tell": lambda now: not now["alarms"] and now["post"]["All_a"],
    "No current flows": lambda now: told(now, "lamp_dead"),
    "shows at the control post": lambda now: not now["post"]["All_a"],
    "still remembers": lambda now: not now["post"]["All_a"],
    "alarm ends": lambda now: now["post"]["All_a"] and not now["alarms"],
    "someone is here": lambda now: now["post"]["Pr"],
    "No train is near": lambda now: not now["trains"],
    "works alone": lambda now: now["handles"]["key_is_free"] and not now["alarms"],
    "second contact": lambda now: ahead(now) and lights(now),
    "contacts disagreed": lambda now: told(now, "pedal_check"),
    "alarm stays": lambda now: told(now, "pedal_check"),
    "keeps working": lambda now: now["outputs"]["V"],
    "battery runs down": lambda now: told(now, "no_mains"),
    "own weight": lambda now: not any(now["outputs"].values()),
    "lights are dark": lambda now: not lights(now) and angles(now) == {0},
    "power is back": lambda now: not now["active"],
}


@cache
def given(site):
    """Each lesson of the site, its snapshots, and its verdict at the moment that it ends."""
    return [(lesson, *give(lesson)) for lesson in lessons_for(load_site(site))]


def give(lesson):
    rig, guide, seen = VirtualRig(lesson.play, watchers=[lambda *_: None]), Guide(lesson), []
    world, now_ms, look_ms = rig.world, rig.world.now_ms, LOOK_MS // 2
    while not guide.is_finished:
        assert now_ms <= world.end_ms, f"{lesson.play.name} is over before its last caption"
        rig.step(now_ms)
        if now_ms == look_ms:
            look_ms += LOOK_MS
            scene = Scene.capture(world, rig.snapshots())
            step = guide.follow(scene)
            seen.append(scene.as_data() | {"lesson": step and step.as_data()})
        now_ms = min(rig.next_ms, look_ms)
    return seen, world.verdict()


@pytest.mark.parametrize("site", SITES)
def test_every_step_shows_in_turn_for_long_enough_and_the_judge_passes_it(site):
    for lesson, seen, verdict in given(site):
        shown = groupby(now["lesson"] and now["lesson"]["step"] for now in seen)
        times_s = [(step, len(list(looks)) * LOOK_MS / 1000) for step, looks in shown]
        name = lesson.play.name, times_s
        assert [step for step, _ in times_s if step] == [*range(1, len(lesson.captions) + 1)], name
        assert all(4.5 <= s <= 15 if step else s <= 1 for step, s in times_s), name
        assert verdict.passed, name


@pytest.mark.parametrize("site", SITES)
def test_each_caption_is_true_while_it_shows(site):
    for lesson, seen, _ in given(site):
        for now in seen:
            caption = now["lesson"]["caption"]["en"] if now["lesson"] else ""
            untrue = [words for words in TRUTHS if words in caption and not TRUTHS[words](now)]
            assert not untrue, (lesson.play.name, now["now_ms"])


@pytest.mark.parametrize("tracks", [1, 2, 3])
@pytest.mark.parametrize("command", ["pedals", "track-circuits"])
def test_no_lessons_train_passes_a_protecting_signal_at_danger(command, tracks):
    site = make_site(command=command, tracks=tracks, protecting_signal_m=400)
    lessons = list(lessons_for(site))
    assert len(lessons) >= 4
    for lesson in lessons:
        seen, verdict = give(lesson)
        assert verdict.passed, lesson.play.name
        assert not any(told(now, "unannounced") for now in seen), lesson.play.name


def test_every_truth_is_about_a_caption():
    steps = [step for lesson in lessons_for(load_site("double-pedal")) for step in lesson.captions]
    assert [words for words in TRUTHS if not any(words in step.text("en") for step in steps)] == []


def test_the_tour_goes_round_from_a_chosen_lesson_and_leaves_out_what_the_site_lacks():
    programme = Programme(load_site("double-pedal"))
    assert len(programme.lessons) == 6
    programme.choose_site("single-circuit")
    programme.choose_lesson("lesson-attendant")
    plays = [programme.take_next() for _ in range(5)]
    names = [play.name.removeprefix("lesson-") for play in plays]
    assert names == ["attendant", "power", "train", "lamp", "attendant"]


def test_the_terminal_prints_each_caption_once():
    lesson, seen, _ = given("double-pedal")[0]
    picture = TerminalView(lesson.play.design)
    lines = [line for now in seen for line in picture.take({"snapshot": now})]
    captions = [line.split("lesson", 1)[1].strip() for line in lines if " lesson " in line]
    assert captions == [step.text("en") for step in lesson.captions]
