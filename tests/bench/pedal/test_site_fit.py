"""`--site`: what a pedal's presses would do on a site, and the settings that are suggested."""

import pytest

from splaut import InputError, load_site
from splaut_bench.pedal.site_fit import SITE_PROBLEMS, load_pedal_site
from tests.support.captures import SOUND_PRESS, analyse_presses, press

SITE = load_site("double-pedal")


def with_settings(site, **settings):
    return site.model_copy(update={"settings": site.settings.model_copy(update=settings)})


def site_problems(*presses, site=SITE):
    """Return the JSON of each problem that the presses would cause on a site."""
    data = analyse_presses(*presses, site=site).as_data()["site"]
    return {name: data[name] for name in SITE_PROBLEMS if data[name]["count"]}


def test_bounce_and_a_short_dropout_do_no_harm_on_a_site():
    assert (
        site_problems(SOUND_PRESS, press(20, 1850, 1880, 6200), press(20, 6200, 30_000, 30_009))
        == {}
    )


PROMPT_CHECK_CONTACT = {"check_ms": (20, 6200)}


@pytest.mark.parametrize(
    ("presses", "name", "setting", "value", "safe"),
    [
        ([SOUND_PRESS, press(20, 28), press(20, 26)], "missed", "input_drop_ms", 6, True),
        ([SOUND_PRESS, press(20, 6200, 9000, 9040)], "false_train", "input_drop_ms", 41, True),
        ([SOUND_PRESS, press(20, 6200, 9000, 9200)], "false_train", "input_drop_ms", 201, False),
        ([SOUND_PRESS, press(20, 6200, 27_000, 27_900)], "counted_twice", "train_gap_s", 21, True),
        ([SOUND_PRESS, press(20, 6200, 40_000, 40_900)], "counted_twice", "train_gap_s", 34, False),
        (
            [press(20, 6200, **PROMPT_CHECK_CONTACT), press(1450, 6200, **PROMPT_CHECK_CONTACT)],
            "pedal_check",
            "pedal_check_s",
            1.5,
            True,
        ),
    ],
)
def test_the_suggested_value_fixes_the_problem_and_a_nearer_one_does_not(
    presses, name, setting, value, safe
):
    found = site_problems(*presses)[name]
    mend = found["mend"]
    assert found["presses"] == list(range(2, len(presses) + 1))
    assert mend["setting"] == setting
    assert mend["value"] == value
    assert mend["safe"] == safe
    assert name not in site_problems(*presses, site=with_settings(SITE, **{setting: value}))
    nearer = with_settings(SITE, **{setting: value - SITE_PROBLEMS[name].step})
    assert name in site_problems(*presses, site=nearer)


def test_the_advice_says_when_a_setting_is_unsafe_and_when_none_helps():
    result = analyse_presses(SOUND_PRESS, press(), press(20, 6200, 9000, 9200), site=SITE)
    missed, false_train, one_contact = result.notes
    assert missed == "Press 2 would be missed. No setting would mend that."
    assert "input_drop_ms = 201 would mend that, but is not safe" in false_train
    assert "pedal check was not tried" in one_contact


def test_two_suggestions_that_conflict_are_pointed_out():
    notes = analyse_presses(press(20, 28), press(20, 6200, 9000, 9030), site=SITE).notes
    assert "No one value of input_drop_ms mends both" in notes[2]


def test_the_contacts_must_agree_within_the_sites_own_check_time():
    late = press(1450, 6200, **PROMPT_CHECK_CONTACT)
    lenient_site = with_settings(SITE, pedal_check_s=2)
    assert analyse_presses(late, site=SITE).counts["disagreements"] == 1
    assert analyse_presses(late, site=lenient_site).counts["disagreements"] == 0


def test_a_site_with_no_pedals_is_refused():
    with pytest.raises(InputError, match="track circuits"):
        load_pedal_site("single-circuit")
