"""The English text for alarms, reasons and contacts. Logs, recordings and JSON use it too."""

HOW_TO_RESET = "make sure that no train is near, turn J/P to attended, press reset, turn J/P back"

# For each alarm's code: what it means, and how to clear it.
CAUSES = {
    "start_lock": ("locked after a start, as trains may be anywhere", HOW_TO_RESET),
    "attended": ("the crossing is attended", "turn J/P to unattended before leaving"),
    "handles_invalid": ("the handles read no valid position", "check J/P, A/M and their wires"),
    "crank_in": ("a hand crank is in a barrier machine", "take it out when no train is near"),
    "run_through": ("a barrier has been run through", "repair the barrier"),
    "not_down": ("a barrier did not come down in time", "check its drive and down contact"),
    "not_up": ("a barrier did not go up in time", "check its drive and up contact"),
    "up_and_down": ("a barrier reads both up and down", "check its contacts"),
    "lamp_dead": ("a red lamp draws no current", "check the lamp and its sensor"),
    "lamp_current": ("a dark road signal draws current", "check its relay and sensor"),
    "unannounced": ("something reached the road with no command before it", HOW_TO_RESET),
    "pedal_check": ("a command pedal's contacts disagreed", f"mend it; {HOW_TO_RESET}"),
    "relay_check": ("a circuit's two relays disagreed", f"mend it; {HOW_TO_RESET}"),
    "long_closure": ("the road has been closed too long", f"if no train is due, {HOW_TO_RESET}"),
    "long_closure_near_signal": ("the road has been closed too long", "look for a held train"),
    "no_mains": ("the mains is off", "restore it before the battery runs down"),
    "no_ac": ("the a.c. feed is off", "check its fuse and supply"),
    "no_dc": ("the 48 V d.c. feed is off", "check its fuse and supply"),
    "short_warning": (
        "a train reached the road with too short a warning",
        "wait for the road to reopen, and check the train's speed and its detection",
    ),
    "release_check": (
        "the release pedals were worked faster than any train could",
        f"check their wires; {HOW_TO_RESET}",
    ),
    "relay_stuck": ("a relay did not follow its coil", f"mend or replace it; {HOW_TO_RESET}"),
    "train_vanished": (
        "a train vanished from the track circuits at the road",
        f"check the circuits and their supply; {HOW_TO_RESET}",
    ),
    "barrier_raised": (
        "a barrier stands upright while the road is closed",
        "find what raised it, and check its drive",
    ),
    "secrets_differ": ("the secrets differ", "give both ends the same --secret-file"),
    "key_shared": ("two crossings answer to one key", "give each site its own key"),
    "line_cut": (
        "no valid status from the crossing",
        "check the line and the crossing, and that the post's --key is the site's key",
    ),
    "not_reset": ("the cause has gone, but the alarm holds", "press reset at the post"),
}

# For each reason's code: why the road is closed, and what the crossing is waiting for.
REASONS = {
    "locked": (
        "the firmware has just started and cannot know where trains are",
        "an attendant to reset it",
    ),
    "counted": ("a train has passed pedal {where}", "every train to clear both release pedals"),
    "unannounced": (
        "pedal {where} was worked with no train announced",
        "both release pedals to be passed, or for a reset",
    ),
    "occupied": ("circuit {where} is occupied", "the train to clear the road and the circuit"),
    "lost_train": (
        "circuit {where} has lost its train",
        "that train to cross the road, or for a reset",
    ),
    "in_transit": (
        "a train may not yet be wholly on circuit {where}",
        "that train to leave the road, or for a reset",
    ),
    "approaching": ("a train is approaching {where}", "that train to pass too"),
    "signal_asked": ("the station has asked for the signal {where}", "the train to pass"),
    "train_expected": (
        "the signal {where} was clear, and a driver may have seen it",
        "that train, or for an attendant's reset if none comes",
    ),
    "am_closed": ("the A/M handle is at closed", "the attendant to turn it back"),
    "am_open": (
        "the A/M handle is at open, whatever the trains do",
        "the attendant to turn it back",
    ),
    "handles_invalid": (CAUSES["handles_invalid"][0], "their contacts to be put right"),
    "counted_many": ("{trains} trains have passed pedal {where}", ""),
}

# Why a station's lever is locked. The lever's name goes in front.
MISSING = {
    "found_reversed": "was not normal at the start",
    "pull_again": "was pulled while it was locked",
    "track_occupied": "needs {where} clear, or Tb",
    "needs_td": "needs Td {where} as well as Tb, on a through track",
    "no_consent": "needs the dispatcher's consent",
    "no_cabin_consent": "needs the other cabin's consent",
    "conflict_consent": "needs consent {where} withdrawn",
    "conflict_route": "needs the route of lever {where} released",
    "route_locked": "keeps its route locked until its train has passed or its time has run",
    "route_occupied": (
        "keeps its route locked until {where} is clear; if that has failed, "
        "press Tb afresh and hold it"
    ),
    "route_in_use": "cannot go back until the route of lever {where} is released",
    "conflict": "needs lever {where} normal",
    "points_normal": "needs points {where} detected normal",
    "points_reverse": "needs points {where} detected reverse",
    "zone_dead": "needs zone {where} live, or Tb",
    "zone_dead_signal": "locks its route, but its signal stays at danger while {where} is off",
    "needs_te": "needs relay Te, or the F/Te lever of {where}",
    "not_at_rest": "cannot go back until {where} is at rest",
    "needs_k": "needs condition K: put the home signal's levers back",
    "block_not_free": "needs the last train's pedal to free it, or the emergency release",
    "block_expects_train": "needs the block instrument of {where} free, with its handle back",
    "block_at_consent": "is waiting for the block handle of {where} to go back",
    "crossing": "is waiting for the crossing to close",
    "spent": "must be put back before its signal can clear again",
}

# The shorter form of each reason, for logs.
LOGGED_REASONS = {
    "locked": "locked after the start",
    "counted": "{trains} counted at {where}",
    "unannounced": "{where} worked with no train counted",
    "occupied": "{where} occupied",
    "lost_train": "{where} lost its train",
    "in_transit": "a train may not yet be wholly on {where}",
    "approaching": "a train is approaching on {where}",
    "signal_asked": "the station has asked for the signal on {where}",
    "train_expected": (
        "the signal on {where} was clear: only its train or a reset reopens the road"
    ),
    "am_closed": "A/M is at closed",
    "am_open": "A/M is at open, whatever the trains do",
    "handles_invalid": CAUSES["handles_invalid"][0],
    **{code: "{about} " + text for code, text in MISSING.items()},
}
LOGGED_REASONS["found_reversed"] += ": put it back"
LOGGED_REASONS["pull_again"] += ": put it back and pull it again"

# What it means for a name in the circuits to be up and, if it has a front contact, to be down.
# A contact that remembers an alarm has that alarm's words.
CONTACTS: dict[str, tuple[str, ...]] = {
    # Inputs
    "up": ("barrier {} reads up", "barrier {} does not read up"),
    "down": ("barrier {} reads down", "barrier {} does not read down"),
    "cranks_out": ("the hand cranks are out", CAUSES["crank_in"][0]),
    "barriers_intact": ("the barriers are intact", CAUSES["run_through"][0]),
    "mains": ("the mains is on", CAUSES["no_mains"][0]),
    "supply_ac": ("the a.c. feed is on", CAUSES["no_ac"][0]),
    "supply_dc": ("the 48 V d.c. feed is on", CAUSES["no_dc"][0]),
    "signal_not_asked": (
        "the station is not asking for its signal",
        "the station has asked for its signal",
    ),
    # The handles and the start
    "started": ("the inputs have been read", "the inputs have not been read yet"),
    "start_lock": ("the crossing is locked after its start",),
    "handles_valid": ("the handles read a valid position", CAUSES["handles_invalid"][0]),
    "at_attended": ("J/P is at attended", "J/P is not at attended"),
    "at_out_of_service": ("J/P is at out of service", "J/P is not at out of service"),
    "at_closed": ("A/M is at closed",),
    "at_open": ("A/M is at open", "A/M is not at open"),
    # Detection
    "count": ("a train is counted at {}",),
    "unannounced": ("{} was worked with no train counted",),
    "occupied": ("{} is occupied",),
    "held": ("a train that entered {} has not yet passed",),
    "awaited": ("a train may not yet be wholly on {}",),
    "approach": ("a train is approaching on {}",),
    "way_s": (
        "a train is leaving towards side 1 of {}",
        "no train is leaving towards side 1 of {}",
    ),
    "way_d": (
        "a train is leaving towards side 2 of {}",
        "no train is leaving towards side 2 of {}",
    ),
    "train_expected": ("the signal has been cleared for a train that has not come",),
    # The sequence and its timers
    "warning": ("the pre-warning is running", "the pre-warning is not running"),
    "lowering": ("the barriers are being lowered", "the barriers are not being lowered"),
    "closed": ("the barriers have come down", "the barriers have not come down"),
    "out_of_service": ("the crossing is out of service", "the crossing is in service"),
    "drive_gap": ("MA and MC have both rested", "MA or MC is up or has only just dropped"),
    "flasher": ("it is the left lamp's turn", "it is not the left lamp's turn"),
    "signal_delay": (
        "the lights have been on long enough",
        "the lights have not been on long enough",
    ),
    "lowering_limit": ("the time for lowering has run out",),
    "raising_limit": ("the time for raising has run out",),
    "TemA": ("the road has been closed for longer than TemA",),
    "TemA_x3": ("the road has been closed for three times TemA",),
    "brief_alarm_a": ("an alarm a came and went since the last scan",),
    "brief_alarm_b": ("an alarm b came and went since the last scan",),
    "brief_alarm_c": ("an alarm c came and went since the last scan",),
    "brief_fault": ("a fault came and went since the last scan",),
    # The post
    "heard": ("crossing {} has been heard", "crossing {} has not been heard yet"),
    "line_cut": ("the line to {} has been silent for too long",),
    "key_shared": ("two crossings answer to key {}",),
    "line_b_supply": (
        "the crossing reports a good supply",
        "the crossing does not report a good supply",
    ),
    "line_b_attended": (
        "the crossing reports an attendant",
        "the crossing reports no attendant",
    ),
    "line_c": (
        "the crossing reports no long closure",
        "the crossing reports a long closure or has no alarm c",
    ),
    "a_latch": (
        "no alarm a is latched",
        "alarm a is latched, or the crossing is attended or has not been heard",
    ),
    "ring_line": ("a cut line awaits acknowledgement", "no cut line awaits acknowledgement"),
    "ring_key": ("a shared key awaits acknowledgement", "no shared key awaits acknowledgement"),
    "ring_a": ("an alarm a awaits acknowledgement", "no alarm a awaits acknowledgement"),
    "ring_b": ("an alarm b awaits acknowledgement", "no alarm b awaits acknowledgement"),
    "ring_c": ("an alarm c awaits acknowledgement", "no alarm c awaits acknowledgement"),
    # The outputs themselves, and the pieces that join an explanation into a sentence
    "relay": ("{} is up", "{} is down"),
    "lamp": ("{} is lit", "{} is dark"),
    "bell": ("{} is ringing", "{} is silent"),
    "because": ("{} because its circuit is complete.", "{} because {}."),
    "signal": ("{} is true", "{} is false"),
    "and": (", and ",),
}

# What each relay stands for. A circuit drawing's legend uses this, where "V is up" would
# explain nothing.
RELAY_IS_UP_WHILE = {
    "V": "nothing asks for closure",
    "s": "a train is leaving towards side 1",
    "d": "a train is leaving towards side 2",
    "MA": "the barriers are being raised or held up",
    "MC": "the barriers are being driven down",
    "MCh": "the barriers are not being driven down",
    "MS": "the road is open, with both barriers upright",
    "Ch": "both barriers have come down",
    "Sn": "the bells are silent",
    "boom_lamps": "the lamps on the booms are lit",
    "lamp_left": "the left red lamps are lit",
    "lamp_right": "the right red lamps are lit",
    "bell": "the bell is ringing",
    "All_a": "there is no alarm a, for the protection",
    "All_b": "there is no alarm b, for the supply",
    "All_c": "there is no alarm c, for a long closure",
    "JP": "the crossing is attended",
    "link": "the crossing is answering the post",
    "Pr": "the post shows the crossing as attended",
}

# The labels for the parts of a signal's or a line's name. In English, a name is its own label.
NAME_PARTS: dict[str, str] = {}
