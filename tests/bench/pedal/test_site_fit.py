import pytest

from splaut import InputError, load_site
from splaut_bench.pedal.site_fit import TROUBLES, load_pedal_site
from tests.support.captures import SOUND, press, result_of

SITE = load_site("double-pedal")


def with_settings(site, **settings):
    return site.model_copy(update={"settings": site.settings.model_copy(update=settings)})


def troubles(*presses, site=SITE):
    data = result_of(*presses, site=site).as_data()["site"]
    return {name: data[name] for name in TROUBLES if data[name]["count"]}


def test_bounce_and_a_short_dropout_do_no_harm_on_a_site():
    assert troubles(SOUND, press(20, 1850, 1880, 6200), press(20, 6200, 30_000, 30_009)) == {}


BOTH = {"check_ms": (20, 6200)}


@pytest.mark.parametrize(
    ("presses", "name", "setting", "value", "safe"),
    [
        ([SOUND, press(20, 28), press(20, 26)], "missed", "input_drop_ms", 6, True),
        ([SOUND, press(20, 6200, 9000, 9040)], "false_train", "input_drop_ms", 41, True),
        ([SOUND, press(20, 6200, 9000, 9200)], "false_train", "input_drop_ms", 201, False),
        ([SOUND, press(20, 6200, 27_000, 27_900)], "counted_twice", "train_gap_s", 21, True),
        ([SOUND, press(20, 6200, 40_000, 40_900)], "counted_twice", "train_gap_s", 34, False),
        (
            [press(20, 6200, **BOTH), press(1450, 6200, **BOTH)],
            "pedal_check",
            "pedal_check_s",
            1.5,
            True,
        ),
    ],
)
def test_the_setting_that_is_named_mends_it_and_a_nearer_one_does_not(
    presses, name, setting, value, safe
):
    found = troubles(*presses)[name]
    mend = found["mend"]
    assert found["presses"] == list(range(2, len(presses) + 1))
    assert (mend["setting"], mend["value"], mend["safe"]) == (setting, value, safe)
    assert name not in troubles(*presses, site=with_settings(SITE, **{setting: value}))
    nearer = with_settings(SITE, **{setting: value - TROUBLES[name][2]})
    assert name in troubles(*presses, site=nearer)


def test_the_advice_says_when_a_setting_is_unsafe_and_when_none_helps():
    result = result_of(SOUND, press(), press(20, 6200, 9000, 9200), site=SITE)
    missed, false_train, one_contact = result.notes
    assert missed == "Press 2 would be missed. No setting would mend that."
    assert "input_drop_ms = 201 would mend that, but is not safe" in false_train
    assert "pedal check was not tried" in one_contact


def test_two_mends_that_pull_against_each_other_are_pointed_out():
    notes = result_of(press(20, 28), press(20, 6200, 9000, 9030), site=SITE).notes
    assert "No one value of input_drop_ms mends both" in notes[2]


def test_the_contacts_must_agree_within_the_sites_own_check_time():
    late, slow = press(1450, 6200, **BOTH), with_settings(SITE, pedal_check_s=2)
    counts = [result_of(late, site=site).counts["disagreements"] for site in (SITE, slow)]
    assert counts == [1, 0]


def test_a_site_with_no_pedals_is_refused():
    with pytest.raises(InputError, match="track circuits"):
        load_pedal_site("single-circuit")
