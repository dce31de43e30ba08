// The station's groups of en.js.

export default {
  station: {
    home: "home signal from {line}", departure: "departure signal to {line}", track: "track {name}",
    held: "held", train: "Train", pass: "Train over the route of lever {name}", occupied: "occupied",
    bell_key: "Bell key", free: "Free", zone_key: "Take the key of zone {zone}", key_out: "out",
    key_normal: "Key N", key_reverse: "Key R", turned: "turned", turn_key: " (Points: turn {key})", locked: ", locked",
    throw: "Throw", unlock: "Unlock", trail: "Trail", st: "Bell St", ts: "Ts, for shunting",
  },
  station_card: {
    frame: "Signalman’s frame", dispatcher: "Dispatcher", blocks: "Block instruments",
    zones: "Zone keys and shunting", points: "Points", vehicles: "Circuits and pedals",
  },
  station_hint: {
    frame: "Tb stands in for a route’s circuits and zones. Train runs one over the route",
    dispatcher: "A sprung key stays held until you press it again",
    blocks: "Reverse to give consent", zones: "Lit: zone off",
    points: "S.97 needs its key turned", vehicles: "Stand a vehicle on one",
  },
  station_lever: { lever: "lever {name}", consent: "consent lever {name}", block_handle: "block handle {name}" },
  lever_state: { normal: "normal", reversed: "reversed", waiting: "reversed", refused: "refused", held: "held" },
  station_state: {
    quiet: "At danger", clear: "Signal clear", waiting: "At danger", refused: "Refused", held: "Lever held",
    ringing: "St ringing", resetting: "Getting ready", dead: "Firmware stopped", lost: "Feed lost",
  },
  station_sentence: {
    quiet_one: "Every signal is at danger. Reverse a lever in the frame to set its route.",
    quiet_separate: "Every signal is at danger. A route needs its points detected, then the dispatcher’s consent, then its lever.",
    clear: "Clear: {signals}.",
    refused: "{lever} {why}. Put it back before you try again.",
    held: "{lever} {why}.",
    waiting: "{lever} {why}.",
    ringing: "Bell St is ringing: a set of points has no detection.",
    dead: "The firmware is not running, so no signal can clear.",
    lost: "This page has lost its feed, so it shows nothing of the station. It keeps trying to reconnect.",
  },
  missing: {
    found_reversed: "was not normal at the start",
    track_occupied: "needs {where} clear, or Tb",
    needs_td: "needs Td {where} as well as Tb",
    no_consent: "needs the dispatcher’s consent",
    conflict: "needs lever {where} normal",
    points_normal: "needs points {where} detected normal",
    points_reverse: "needs points {where} detected reverse",
    zone_dead: "needs zone {where} live, or Tb",
    needs_te: "needs relay Te, or F/Te {where}",
    not_at_rest: "cannot go back until {where} is at rest",
    needs_k: "needs condition K, so the home signal’s levers normal",
    block_not_free: "needs the last train’s pedal to free it",
    crossing: "is waiting for the crossing to close",
    spent: "has had its turn: put it back",
  },
  detection: {
    normal: "detected normal", reverse: "detected reverse", lost: "undetected",
    no_key: "undetected: turn the key", none: "has no detection",
  },
  block_form: { usual: "usual form", "short-section": "short section", "proved-pedal": "proved pedal" },
};
