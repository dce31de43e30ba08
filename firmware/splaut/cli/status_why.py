"""`splaut status --why`: explain the level of a running firmware's relay, load or `when` output.

The firmware sends only its configuration and the levels of its contacts. Its circuits are rebuilt
here, so that explaining them takes no time from its loop.
"""

import json
from collections.abc import Iterable
from typing import NamedTuple

from splaut.crossing.relays import crossing_circuits
from splaut.design.design import design_of
from splaut.files.mistakes import InputError, match_option
from splaut.logic.network import Circuits
from splaut.logic.when import OwnOutputs
from splaut.models.site import KEYS, Site
from splaut.post.lamps import post_circuits
from splaut.report.why import explain_relay, explain_wiring_output
from splaut.runtime.client import Message


def print_explanations(statuses: Iterable[Message], relay: str, lang: str, as_json: bool) -> None:
    """Print why a relay is up or down, and print it again whenever the reason changes."""
    explainer = None
    previous_sentence = None
    for status in statuses:
        if "contacts" not in status:
            raise InputError("--why needs a newer firmware than the one running; restart it")
        if explainer is None:
            explainer = RelayExplainer(status, relay, lang)
        is_up, sentence = explainer.explain(status)
        if sentence != previous_sentence:
            data = {"t": status["t"], "relay": explainer.name, "up": is_up, "why": sentence}
            print(json.dumps(data) if as_json else sentence, flush=True)
        previous_sentence = sentence


class Explanation(NamedTuple):
    """A relay's level, and a sentence that gives the reason for it."""

    is_up: bool
    sentence: str


class RelayExplainer:
    """Explains why one relay, lamp, bell or wiring-defined output is on or off in a status."""

    def __init__(self, first_status: Message, relay: str, lang: str) -> None:
        self._lang = lang
        self._circuits = _running_circuits(first_status)
        self._whens = first_status.get("when", {})
        logic_outputs = [name for name in first_status["out"] if name not in self._whens]
        self._own_outputs = OwnOutputs(self._whens, [*first_status["in"], *logic_outputs])
        self.name = self._resolve_name(relay, first_status["contacts"])

    def explain(self, status: Message) -> Explanation:
        if self.name in self._whens:
            levels = status["in"] | status["out"]
            network = self._own_outputs.networks[self.name]
            sentence = explain_wiring_output(self.name, network, levels, self._lang)
        else:
            levels = status["contacts"]
            sentence = explain_relay(self._circuits, self.name, levels, self._lang)
        return Explanation(levels[self.name], sentence)

    def _resolve_name(self, typed_name: str, contacts: Iterable[str]) -> str:
        """Return the exact name that the user meant. Raises `InputError` if it has no circuit."""
        explainable = [*self._circuits, *self._whens]
        if not explainable:
            raise InputError("--why needs a crossing or a post, since a station has no circuits")
        if typed_name in contacts and typed_name not in explainable:
            raise InputError(
                f"--why: {typed_name} is an input, timer or state, and has no circuit; "
                f"choose one of {', '.join(explainable)}"
            )
        try:
            name = match_option(typed_name, [*self._whens, *self._circuits])
        except ValueError as error:
            raise InputError(f"--why: there is no relay or load {typed_name!r}; {error}") from None
        if name in self._own_outputs.mistakes:
            mistake = self._own_outputs.mistakes[name]
            raise InputError(f"--why: {name} stays de-energised, because {mistake}")
        return name


def _running_circuits(status: Message) -> Circuits:
    """Rebuild the relay circuits of the firmware that sent this status. A station has none."""
    if status["kind"] == "crossing":
        site = Site.model_validate(status["config"])
        return crossing_circuits(design_of(site))
    watched_keys = [key for key in KEYS if f"{key}.link" in status["out"]]
    return post_circuits(watched_keys) if watched_keys else Circuits()
