// The kiosk in Italian.

export default {
  kiosk: {
    lessons: "Lezioni", trains: "Treni", faults: "Guasti", handles: "Maniglie", post: "Posto", relays: "Relè",
    station: "Stazione", phone: "Telefono", again: "Ricomincia", previous: "Precedente", next: "Successivo",
    your_turn: "Tocca a te", touch: "Tocca un elemento cerchiato per guastarlo, e di nuovo per ripararlo.",
    playing: "In corso", train_waits: "Un treno attende a un segnale. Aprilo con una leva, in Stazione.",
    join: "Inquadra il codice con il telefono e manda un treno.",
    wait: "La linea è occupata. Aspetta un momento, poi manda il tuo treno.",
  },
};
