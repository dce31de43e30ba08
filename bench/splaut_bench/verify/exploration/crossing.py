"""The studies of a crossing's handles, relay V, road sequence and alarms."""

from collections.abc import Iterator

from splaut.logic.timing import NEVER_MS
from splaut.models.names import AM_CONTACTS, SUPPLIES
from splaut.models.site import Site
from splaut_bench.verify.exploration.crossing_subjects import (
    BARRIERS_UP,
    HANDLE_CONTACTS,
    RESET_PROCEDURE,
    AlarmsSubject,
    HandlesSubject,
    RelayVSubject,
    SequenceSubject,
    handle_inputs,
)
from splaut_bench.verify.exploration.explorer import Study
from splaut_bench.verify.exploration.subject import (
    Inputs,
    all_level_combinations,
    combine_choices,
    design_with_distinct_timers,
)

# The rule checks time these two alarms. Here their timers would only multiply the states.
WITHOUT_ALM_7_OR_8 = {"min_warning_ms": 0, "longest_closure_ms": NEVER_MS}


def crossing_studies(site: Site) -> Iterator[Study]:
    """Yield the model-checking jobs for each unit of a crossing except its train detection."""
    yield _handles_study(site)
    yield _relay_v_study(site)
    yield _sequence_study(site)
    yield _lamp_proving_study(site)
    yield _alarms_study(site)


def _handles_study(site: Site) -> Study:
    """Build the job that model-checks the attendant's two handles under every set of contacts."""
    return Study(
        unit="handles",
        subject=HandlesSubject(site),
        choices=all_level_combinations(*HANDLE_CONTACTS),
        abstracted="nothing",
    )


def _relay_v_study(site: Site) -> Study:
    """Build the job that model-checks relay V, on the site cut to one track with no approach."""
    simple_site = site.model_copy(
        update={"tracks": 1, "approach": False, "approach_signal": False, "pedal_check": False}
    )
    design = design_with_distinct_timers(
        simple_site, relay_check_ms=0, tem_a_ms=NEVER_MS, **WITHOUT_ALM_7_OR_8
    )
    command_contact = "main.pc1" if site.has_pedals else "main.cb1_i"
    handle_choices = [
        handle_inputs("jp.unattended", "am.auto"),
        handle_inputs("jp.out_of_service", "am.auto"),
        handle_inputs(),
    ]
    handle_choices += [handle_inputs("jp.attended", contact) for contact in AM_CONTACTS]
    return Study(
        unit="relay V",
        subject=RelayVSubject(design, command_contact),
        choices=combine_choices(handle_choices, all_level_combinations("reset", command_contact)),
        abstracted="one command contact and one train; one invalid handle position stands for all",
    )


def _sequence_study(site: Site) -> Study:
    """Build the job that model-checks the road sequence, varying V, the switches and the cranks."""
    return Study(
        unit="sequence",
        subject=SequenceSubject(design_with_distinct_timers(site)),
        choices=all_level_combinations("V", "at_out_of_service", *BARRIERS_UP),
        abstracted="V is a free input; the lamps are sound",
    )


def _lamp_proving_study(site: Site) -> Study:
    """Build the job that model-checks the road sequence with a lamp sensor that reads anything."""
    fixed_inputs = BARRIERS_UP | {"at_out_of_service": False}
    return Study(
        unit="lamp proving",
        subject=SequenceSubject(design_with_distinct_timers(site)),
        choices=combine_choices([fixed_inputs], all_level_combinations("V", "a.lamps")),
        abstracted="one road signal; barriers upright",
    )


def _alarms_study(site: Site) -> Study:
    """Build the job that model-checks the alarm relays under a reset and one faulty input."""
    unproved_site = site.model_copy(update={"proved_relays": None})  # ALM-9 has its rule checks
    fault_choices: list[Inputs] = [{}]
    fault_choices += [{name: False} for name in ("cranks_out", "barriers_intact", *SUPPLIES)]
    return Study(
        unit="alarms",
        subject=AlarmsSubject(design_with_distinct_timers(unproved_site, **WITHOUT_ALM_7_OR_8)),
        choices=combine_choices(RESET_PROCEDURE, fault_choices),
        abstracted="no trains; one input wrong at a time",
    )
