"""Each caption is true while it shows, and shows long enough to read, on every bundled site."""

from functools import cache
from itertools import groupby
from typing import NamedTuple

import pytest

from splaut.loading import load_site
from splaut.models import bundled
from splaut_bench.demo.lessons.course import lessons_for
from splaut_bench.demo.lessons.guide import Guide, Lesson
from splaut_bench.demo.programme import Programme
from splaut_bench.demo.scene import Scene
from splaut_bench.demo.terminal import TerminalView
from splaut_bench.judge.verdict import Verdict
from splaut_bench.rigs.virtual import VirtualRig
from tests.support.desk import make_site

SITES = bundled.names_in(bundled.SITES)
LOOK_EVERY_MS = 500


def angles_deg(scene):
    return set(scene["angles_deg"].values())


def is_red_lit(scene):
    return scene["outputs"]["lamp_left"] or scene["outputs"]["lamp_right"]


def post_has_alarm(scene, cause):
    return any(cause in alarm.values() for alarm in scene["post_alarms"])


def trains_coming(scene):
    return [train for train in scene["trains"] if train["nose_m"] * train["velocity_kmh"] < 0]


def tracks_with_a_train_coming(scene):
    return {train["track"] for train in trains_coming(scene)}


# A phrase of a caption, and what the equipment must show meanwhile. The lessons go by the
# controller's state, so these go by the lamps, the barriers and the post.
CHECK_BY_PHRASE = {
    "road is open": lambda scene: min(angles_deg(scene)) > 80 and not is_red_lit(scene),
    "lights flash": is_red_lit,
    "bell rings": lambda scene: scene["outputs"]["bell"],
    "lights come first": lambda scene: is_red_lit(scene) and angles_deg(scene) == {90},
    "barriers come down": lambda scene: not scene["outputs"]["MA"] and max(angles_deg(scene)) > 0,
    "barriers rise": lambda scene: is_red_lit(scene) and not scene["outputs"]["MC"],
    "barriers are down": lambda scene: max(angles_deg(scene)) < 25 and trains_coming(scene),
    "barriers stay down": lambda scene: angles_deg(scene) == {0} and trains_coming(scene),
    "road stays closed": lambda scene: max(angles_deg(scene)) < 25,
    "switched off a relay": lambda scene: not scene["outputs"]["V"],
    "other direction": lambda scene: tracks_with_a_train_coming(scene) == {"odd", "even"},
    "nobody can tell": lambda scene: not scene["alarms"] and scene["post"]["All_a"],
    "No current flows": lambda scene: post_has_alarm(scene, "lamp_dead"),
    "shows at the control post": lambda scene: not scene["post"]["All_a"],
    "still remembers": lambda scene: not scene["post"]["All_a"],
    "alarm ends": lambda scene: scene["post"]["All_a"] and not scene["alarms"],
    "someone is here": lambda scene: scene["post"]["Pr"],
    "No train is near": lambda scene: not scene["trains"],
    "works alone": lambda scene: scene["handles"]["key_is_free"] and not scene["alarms"],
    "second contact": lambda scene: trains_coming(scene) and is_red_lit(scene),
    "contacts disagreed": lambda scene: post_has_alarm(scene, "pedal_check"),
    "alarm stays": lambda scene: post_has_alarm(scene, "pedal_check"),
    "keeps working": lambda scene: scene["outputs"]["V"],
    "battery runs down": lambda scene: post_has_alarm(scene, "no_mains"),
    "own weight": lambda scene: not any(scene["outputs"].values()),
    "lights are dark": lambda scene: not is_red_lit(scene) and angles_deg(scene) == {0},
    "power is back": lambda scene: not scene["active"],
}


class LessonRun(NamedTuple):
    """A lesson that has been played to its last caption."""

    lesson: Lesson
    scenes: list[dict]
    """The JSON of the scene at each look, with the lesson's step."""
    verdict: Verdict


def run_lesson(lesson):
    """Play a lesson in virtual time, looking at it twice a second."""
    rig = VirtualRig(lesson.play, watchers=[lambda *_: None])
    world = rig.world
    guide = Guide(lesson)
    scenes = []
    now_ms = world.now_ms
    look_ms = LOOK_EVERY_MS // 2
    while not guide.is_finished:
        assert now_ms <= world.end_ms, f"{lesson.play.name} is over before its last caption"
        rig.step(now_ms)
        if now_ms == look_ms:
            look_ms += LOOK_EVERY_MS
            scene = Scene.capture(world, rig.snapshots())
            step = guide.follow(scene)
            scenes.append(scene.as_data() | {"lesson": step.as_data() if step else None})
        now_ms = min(rig.next_ms, look_ms)
    return LessonRun(lesson, scenes, world.verdict())


@cache
def lesson_runs(site):
    """Return a run of each of a bundled site's lessons."""
    return [run_lesson(lesson) for lesson in lessons_for(load_site(site))]


def step_number(scene):
    """Return the number of the lesson's step, or None while no caption shows."""
    return scene["lesson"]["step"] if scene["lesson"] else None


@pytest.mark.parametrize("site", SITES)
def test_every_caption_shows_in_turn_for_long_enough_to_read(site):
    for lesson, scenes, _ in lesson_runs(site):
        shown_numbers = []
        for number, looks in groupby(scenes, step_number):
            shown_s = len(list(looks)) * LOOK_EVERY_MS / 1000
            if number is None:
                assert shown_s <= 1, f"{lesson.play.name} has a gap after steps {shown_numbers}"
            else:
                assert 4.5 <= shown_s <= 15, f"{lesson.play.name}, step {number}"
                shown_numbers.append(number)
        assert shown_numbers == list(range(1, len(lesson.captions) + 1)), lesson.play.name


@pytest.mark.parametrize("site", SITES)
def test_the_judge_passes_every_lesson_at_its_last_caption(site):
    for run in lesson_runs(site):
        assert run.verdict.passed, run.lesson.play.name


@pytest.mark.parametrize("site", SITES)
def test_each_caption_is_true_while_it_shows(site):
    for lesson, scenes, _ in lesson_runs(site):
        for scene in scenes:
            caption = scene["lesson"]["caption"]["en"] if scene["lesson"] else ""
            for phrase, is_true in CHECK_BY_PHRASE.items():
                if phrase in caption:
                    assert is_true(scene), f"{lesson.play.name} at {scene['now_ms']} ms: {phrase}"


@pytest.mark.parametrize("tracks", [1, 2, 3])
@pytest.mark.parametrize("command", ["pedals", "track-circuits"])
def test_no_lessons_train_passes_a_protecting_signal_at_danger(command, tracks):
    site = make_site(command=command, tracks=tracks, protecting_signal_m=400)
    lessons = list(lessons_for(site))
    assert len(lessons) >= 4
    for lesson in lessons:
        run = run_lesson(lesson)
        assert run.verdict.passed, lesson.play.name
        assert not any(post_has_alarm(scene, "unannounced") for scene in run.scenes), (
            lesson.play.name
        )


def test_every_checked_phrase_is_in_a_caption():
    texts = []
    for lesson in lessons_for(load_site("double-pedal")):
        texts += [caption.text("en") for caption in lesson.captions]
    for phrase in CHECK_BY_PHRASE:
        assert any(phrase in text for text in texts), phrase


@pytest.mark.parametrize("site", SITES)
def test_the_tour_goes_round_and_every_scenario_on_it_passes(site):
    programme = Programme(load_site(site))
    plays = [programme.take_next() for _ in range(8)]
    names = [play.name for play in plays]
    assert names.count("lesson-train") >= 2
    assert len(set(names)) >= 4
    for play in plays:
        assert VirtualRig(play).run().passed, play.name


def test_the_tour_goes_round_from_a_chosen_lesson_and_leaves_out_what_the_site_lacks():
    programme = Programme(load_site("double-pedal"))
    assert len(programme.lessons) == 6
    programme.choose_site("single-circuit")
    programme.choose_lesson("lesson-attendant")
    plays = [programme.take_next() for _ in range(5)]
    names = [play.name.removeprefix("lesson-") for play in plays]
    assert names == ["attendant", "power", "train", "lamp", "attendant"]


def test_the_terminal_prints_each_caption_once():
    lesson, scenes, _ = lesson_runs("double-pedal")[0]
    view = TerminalView(lesson.play.design)
    lines = []
    for scene in scenes:
        lines += view.update({"snapshot": scene})
    printed = [line.split("lesson", 1)[1].strip() for line in lines if " lesson " in line]
    assert printed == [caption.text("en") for caption in lesson.captions]
