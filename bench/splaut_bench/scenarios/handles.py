"""HAN-1: the J/P and A/M handles, with the mechanical lock between them."""

from dataclasses import dataclass


@dataclass
class HandleLock:
    jp: str = "jp.unattended"
    am: str = "am.auto"

    @property
    def key_is_free(self) -> bool:
        return self.jp == "jp.unattended"

    def turn(self, position: str) -> str | None:
        """Turn a handle, or say why it will not go."""
        jp, am = (position, self.am) if position.startswith("jp.") else (self.jp, position)
        if am != "am.auto" and jp != "jp.attended":
            return "HAN-1: A/M can be away from automatic only while J/P is at attended"
        self.jp, self.am = jp, am
        return None
