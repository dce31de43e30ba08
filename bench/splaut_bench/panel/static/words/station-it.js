// The station's groups of it.js.

export default {
  station: {
    home: "segnale di protezione da {line}", departure: "segnale di partenza per {line}", track: "binario {name}",
    held: "premuto", train: "Treno", pass: "Treno sull’itinerario della leva {name}", occupied: "occupato",
    bell_key: "Tasto suoneria", free: "Libero", zone_key: "Estrai la chiave della zona {zone}", key_out: "estratta",
    key_normal: "Chiave N", key_reverse: "Chiave R", turned: "girata", turn_key: " (Deviatoi: gira {key})", locked: ", bloccato",
    throw: "Manovra", unlock: "Sblocca", trail: "Tallona", st: "Suoneria St", ts: "Ts, per le manovre",
  },
  station_card: {
    frame: "Banco del deviatore", dispatcher: "Dirigente", blocks: "Istrumenti di blocco",
    zones: "Chiavi di zona e manovre", points: "Deviatoi", vehicles: "Circuiti e pedali",
  },
  station_hint: {
    frame: "Tb esclude i circuiti e le zone dell’itinerario. Treno lo fa percorrere",
    dispatcher: "Un tasto a molla resta premuto finché non lo tocchi di nuovo",
    blocks: "Rovescia per il consenso", zones: "Accesa: disalimentata",
    points: "S.97 richiede la chiave girata", vehicles: "Fai sostare un veicolo",
  },
  station_lever: { lever: "la leva {name}", consent: "la leva di consenso {name}", block_handle: "la maniglia di blocco {name}" },
  lever_state: { normal: "normale", reversed: "rovescia", waiting: "rovescia", refused: "impedita", held: "trattenuta" },
  station_state: {
    quiet: "Via impedita", clear: "Via libera", waiting: "Via impedita", refused: "Leva impedita", held: "Leva trattenuta",
    ringing: "St suona", resetting: "Preparazione", dead: "Firmware fermo", lost: "Contatto perso",
  },
  station_sentence: {
    quiet_one: "Tutti i segnali sono a via impedita. Rovescia una leva del banco per formare il suo itinerario.",
    quiet_separate: "Tutti i segnali sono a via impedita. Un itinerario richiede il controllo dei deviatoi, il consenso del dirigente e poi la sua leva.",
    clear: "A via libera: {signals}.",
    refused: "{lever} {why}. Rimettila normale prima di riprovare.",
    held: "{lever} {why}.",
    waiting: "{lever} {why}.",
    ringing: "La suoneria St suona: un deviatoio è senza controllo.",
    dead: "Il firmware è fermo, quindi nessun segnale può andare a via libera.",
    lost: "La pagina non riceve più dati, quindi non mostra nulla della stazione. Continua a tentare di ricollegarsi.",
  },
  missing: {
    found_reversed: "non era normale all’avviamento",
    track_occupied: "richiede {where} libero, o Tb",
    needs_td: "richiede Td {where} oltre a Tb",
    no_consent: "richiede il consenso del dirigente",
    conflict: "richiede la leva {where} normale",
    points_normal: "richiede il controllo normale di {where}",
    points_reverse: "richiede il controllo rovescio di {where}",
    zone_dead: "richiede la zona {where} alimentata, o Tb",
    needs_te: "richiede il relè Te, o F/Te {where}",
    not_at_rest: "non torna normale finché {where} non è a riposo",
    needs_k: "richiede la condizione K, cioè le leve del segnale di protezione normali",
    block_not_free: "richiede la liberazione dal pedale dell’ultimo treno",
    crossing: "attende la chiusura del PL",
    spent: "ha esaurito il comando: rimettila normale",
  },
  detection: {
    normal: "controllo normale", reverse: "controllo rovescio", lost: "senza controllo",
    no_key: "senza controllo: gira la chiave", none: "controllo non previsto",
  },
  block_form: { usual: "forma normale", "short-section": "sezione corta", "proved-pedal": "pedale controllato" },
};
