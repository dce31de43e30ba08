// English for the circuits and for a recording. circuits-it.js has the same groups and names.

export default {
  circuit: {
    title: "Circuits", hint: "Our reconstruction, drawn from the logic that runs",
    choose: "Circuit to show", open: "Open the circuit of {name}", back: "Back", back_to: "Back to {name}",
    crossing: "Crossing", post: "Control post", relay: "relay", lamp: "lamp", bell: "bell",
    legend: "A thick line carries current, and a dashed one does not. ✕ marks an open contact that holds the circuit down.",
    invitation: "Choose a contact to follow it to its relay, or to read what it means.",
    front: "{name} is up when {meaning}. This front contact is closed only then.",
    back_contact: "{name} is up when {meaning}. This back contact is open only then.",
    own: "This is the holding contact of {name} itself.",
    now_closed: "It is closed.", now_open: "It is open.", left: "A timer has {time} to run.",
    unknown: "The firmware gives no levels for these contacts, so nothing is lit.",
    no_drawing: "The drawing could not be fetched. The page keeps trying.",
  },
  no_circuits: {
    indexing: "The replay has done {indexed_percent}% of this run. The circuit will light when it reaches this moment.",
    station: "A station has no relay circuits.",
    start: "The start of this run is not stored, so its contacts are not known.",
    config: "This run’s site cannot be replayed, so its contacts are not known.",
    gap: "Scans are missing, so the contacts are not known here.",
    damage: "The file is damaged before this moment, so the contacts are not known.",
    different: "The replay differs from the recording, so the contacts are not known here.",
  },
  remark: { started: "Run {about} started", stopped: "Run {about} stopped", state: "New state: {about}", stored: "{about}" },
  rewind: {
    run: "Run {run} · {began} · {name}", shown: "{span} shown",
    changed: "What changed here", changed_before: "Latest stored scan, at {time}", unchanged: "Nothing changed.",
    input: "Input {name}: {level}", raised: "Alarm began: {alarm}", cleared: "Alarm ended: {alarm}",
    no_previous: "This run has no earlier change.", no_next: "This run has no later change.",
    no_last: "{name} has no earlier change in this run.", here: "{name} changed here. Press again for its change before this.",
    gap: "Nothing was recorded here", damage: "The file is damaged: {damage}.",
    unreachable: "The panel did not answer, so the moment shown has not changed.",
  },
};
