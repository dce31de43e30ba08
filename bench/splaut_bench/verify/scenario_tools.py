"""Helpers for building and changing a scenario's models in code.

Inside `verify`, a scenario is a `Scenario` that has not yet been checked against a site. It becomes
plain keys in only two places: when it is resolved for a run, and when it is written to a file. Only
the fields that were set become keys, so a saved failure holds no defaults.
"""

from typing import Any, TypeVar, cast

from splaut.files.model import Model
from splaut.models.site import Site
from splaut_bench.scenarios.parts import Event
from splaut_bench.scenarios.scenario import ResolvedScenario, Scenario, resolve_scenario

AnyModel = TypeVar("AnyModel", bound=Model)


def make_event(action: str, target: str, at_s: float, for_s: float | None = None) -> Event:
    """Return an event. `target` is "" for an action that takes none."""
    fields: dict[str, object] = {"at_s": at_s, "do": action}
    if target:
        fields["on"] = target
    if for_s is not None:
        fields["for_s"] = for_s
    return Event.model_validate(fields)


def replaced(model: AnyModel, **changes: object) -> AnyModel:
    """Return a copy of a pydantic model with some fields changed, without validating it.

    Validation happens later, when the scenario is resolved for a run.
    """
    return model.model_copy(update=changes)


def without(model: AnyModel, *fields: str) -> AnyModel:
    """Return a copy of a model in which these fields are unset, and so have their defaults."""
    kept = {name: getattr(model, name) for name in model.model_fields_set.difference(fields)}
    return cast(AnyModel, type(model).model_construct(**kept))


def is_set(model: Model, field: str) -> bool:
    """Return whether a field was given a value, even one that equals its default."""
    return field in model.model_fields_set


def scenario_keys(scenario: Scenario) -> dict[str, Any]:
    """Return a scenario as the dict that its TOML file would hold, with only the fields set."""
    return scenario.model_dump(exclude_unset=True, exclude_none=True)


def resolve_model(scenario: Scenario, site: Site | None) -> ResolvedScenario:
    """Validate a scenario against a site, and return it ready to run.

    If `site` is None, the site is that of the scenario's station.
    """
    return resolve_scenario(scenario_keys(scenario), site)
