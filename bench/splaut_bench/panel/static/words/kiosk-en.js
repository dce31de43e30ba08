// The kiosk in English. kiosk-it.js has the same groups and names.

export default {
  kiosk: {
    lessons: "Lessons", trains: "Trains", faults: "Faults", handles: "Handles", post: "Post", relays: "Relays",
    station: "Station", phone: "Phone", again: "Start again", previous: "Previous", next: "Next",
    your_turn: "Your turn", touch: "Touch a ringed part to break it, and again to mend it.",
    playing: "Now playing", train_waits: "A train is waiting at a signal. Clear it with a lever, under Station.",
    join: "Scan this with your phone, and send a train.",
    wait: "The line is busy. Wait a moment, then send your train.",
  },
};
