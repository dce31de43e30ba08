"""What a caption may claim about a snapshot."""

from splaut_bench.demo.lessons.guide import Claim, WorldView


def both(first: Claim, second: Claim) -> Claim:
    return lambda now: first(now) and second(now)


def no(claim: Claim) -> Claim:
    return lambda now: not claim(now)


def road(*states: str) -> Claim:
    return lambda now: now["state"] in states


def fault(do: str) -> Claim:
    return lambda now: any(each["do"] == do for each in now["active"])


def handle(position: str) -> Claim:
    return lambda now: position in now["handles"].values()


def post_lit(lamp: str) -> Claim:
    return lambda now: now["post"][lamp]


def coming(count: int) -> Claim:
    """So many trains have yet to reach the road."""
    return lambda now: sum(t["nose_m"] * t["velocity_kmh"] < 0 for t in now["trains"]) == count


def crossing(now: WorldView) -> bool:
    return any(train["nose_m"] * train["tail_m"] <= 0 for train in now["trains"])


def has_pedals(now: WorldView) -> bool:
    return any(name.endswith(".pc1") for name in now["inputs"])


def barriers_flat(now: WorldView) -> bool:
    return not any(now["angles_deg"].values())


def in_danger(now: WorldView) -> bool:
    return bool(now["danger"])


def told(cause: str) -> Claim:
    return lambda now: any(alarm["code"] == cause for alarm in now["post_alarms"])
