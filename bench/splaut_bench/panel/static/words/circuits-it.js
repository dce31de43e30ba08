// Italian for the circuits and for a recording. circuits-en.js has the same groups and names.

export default {
  circuit: {
    title: "Circuiti", hint: "Nostra ricostruzione, disegnata dalla logica in funzione",
    choose: "Circuito da mostrare", open: "Apri il circuito di {name}", back: "Indietro", back_to: "Torna a {name}",
    crossing: "Passaggio a livello", post: "Posto di controllo", relay: "relè", lamp: "lampada", bell: "suoneria",
    legend: "La linea spessa porta corrente, quella tratteggiata no. ✕ indica un contatto aperto che tiene diseccitato il circuito.",
    invitation: "Scegli un contatto per risalire al suo relè, o per leggerne il significato.",
    front: "{name} è alto quando {meaning}. Questo contatto alto è chiuso solo allora.",
    back_contact: "{name} è alto quando {meaning}. Questo contatto basso è aperto solo allora.",
    own: "Questo è il contatto di autoeccitazione di {name}.",
    now_closed: "È chiuso.", now_open: "È aperto.", left: "A un temporizzatore restano {time}.",
    unknown: "Il firmware non dà lo stato di questi contatti, quindi nulla è acceso.",
    no_drawing: "Non è stato possibile caricare il disegno. La pagina continua a provare.",
  },
  no_circuits: {
    indexing: "Riesecuzione della sessione: {indexed_percent}%. Il circuito si accenderà quando arriva a questo istante.",
    station: "Una stazione non ha circuiti a relè.",
    start: "L’inizio di questa sessione non è registrato, quindi i contatti non sono noti.",
    config: "L’impianto di questa sessione non si può rieseguire, quindi i contatti non sono noti.",
    gap: "Mancano delle scansioni, quindi qui i contatti non sono noti.",
    damage: "Il file è danneggiato prima di questo istante, quindi i contatti non sono noti.",
    different: "La riesecuzione differisce dalla registrazione, quindi qui i contatti non sono noti.",
  },
  remark: { started: "Sessione {about} avviata", stopped: "Sessione {about} terminata", state: "Nuovo stato: {about}", stored: "Registrato in inglese: {about}" },
  rewind: {
    run: "Sessione {run} · {began} · {name}", shown: "{span} in vista",
    changed: "Che cosa è cambiato qui", changed_before: "Ultima scansione registrata, alle {time}", unchanged: "Nulla è cambiato.",
    input: "Ingresso {name}: {level}", raised: "Comparso: {alarm}", cleared: "Cessato: {alarm}",
    no_previous: "Questa sessione non ha cambi precedenti.", no_next: "Questa sessione non ha cambi successivi.",
    no_last: "{name} non ha cambi precedenti in questa sessione.", here: "{name} è cambiato qui. Premi ancora per il cambio precedente.",
    gap: "Qui non è stato registrato nulla", damage: "Il file è danneggiato: {damage}.",
    unreachable: "Il pannello non ha risposto, quindi l’istante mostrato non è cambiato.",
  },
};
