"""A demo box's public: the settings of its page, and how often phones may send a train."""

import io
import time
from typing import NamedTuple

import segno

from splaut_bench.panel.commands import (
    CommandModel,
    PublicViewCommand,
    Refusal,
    SendTrain,
    VisitorsTrain,
)
from splaut_bench.panel.feed import Feed, Message
from splaut_bench.panel.guard import Role

SAME_PHONE_INTERVAL_S = 20
ANY_PHONE_INTERVAL_S = 5

OPERATOR_ONLY = Refusal("operator_only", "a visitor may only watch and send a train")
TOO_SOON = Refusal("too_fast", "wait a moment before the next train")


class PublicAccess(NamedTuple):
    """How a demo is shown to the public: on the box's own screen, and on visitors' phones."""

    kiosk: bool = False
    lang: str | None = None
    visitors_token: str | None = None
    address: str = ""
    """The URL at which phones reach the panel."""
    is_silent: bool = False

    @property
    def join_url(self) -> str | None:
        """The URL that lets a phone in as a visitor, or None if phones cannot join."""
        if not self.visitors_token:
            return None
        return f"{self.address}?token={self.visitors_token}"

    def page_settings(self, role: Role) -> Message:
        """Return the display settings to send to an operator's or a visitor's web page."""
        is_operator = role == Role.OPERATOR
        return {
            "kiosk": self.kiosk,
            "lang": self.lang,
            "role": role,
            "join_url": self.join_url if is_operator else None,
            "sound": self.kiosk and is_operator and not self.is_silent,
        }

    def qr_code_svg(self) -> bytes:
        """Return `join_url` as a QR code."""
        svg = io.BytesIO()
        qr_code = segno.make_qr(self.join_url or "")
        qr_code.save(svg, kind="svg", light="white", omitsize=True)
        return svg.getvalue()


class PhoneGate:
    """Lets visitors' phones send a train, but not too often, and refuses their other commands."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._sent_at_s_by_phone: dict[str, float] = {}

    async def send_command(self, command: CommandModel, phone_address: str) -> Refusal | None:
        """Pass a phone's train to the feed. Return the refusal, or None if the train was sent."""
        train = _as_visitors_train(command)
        if train is None:
            return OPERATOR_ONLY
        now_s = time.monotonic()
        self._forget_old_trains(now_s)
        if self._is_too_soon(phone_address, now_s):
            return TOO_SOON
        self._sent_at_s_by_phone[phone_address] = now_s
        refusal = await self._feed.send_command(train)
        if refusal:
            # A train that did not run costs no turn.
            self._sent_at_s_by_phone.pop(phone_address, None)
        return refusal

    def _forget_old_trains(self, now_s: float) -> None:
        """Forget the phones that have waited long enough to send again."""
        self._sent_at_s_by_phone = {
            phone: sent_at_s
            for phone, sent_at_s in self._sent_at_s_by_phone.items()
            if now_s - sent_at_s < SAME_PHONE_INTERVAL_S
        }

    def _is_too_soon(self, phone_address: str, now_s: float) -> bool:
        """Return whether this phone must still wait its turn, or any phone has only just sent."""
        if phone_address in self._sent_at_s_by_phone:
            return True
        sent_times_s = self._sent_at_s_by_phone.values()
        return any(now_s - sent_at_s < ANY_PHONE_INTERVAL_S for sent_at_s in sent_times_s)


def _as_visitors_train(command: CommandModel) -> CommandModel | None:
    """Return a request for a train, marked as a phone's, or None for any other command."""
    if isinstance(command, PublicViewCommand) and command.do == "train":
        return command.model_copy(update={"from_a_phone": True})
    if isinstance(command, SendTrain):
        return VisitorsTrain(command="visitors-train", **command.model_dump(exclude={"command"}))
    return None
