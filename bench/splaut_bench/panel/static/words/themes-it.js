// The scenarios' themes in Italian. themes-en.js has the same names.

export default {
  theme: {
    trains: "Treni", detection: "Guasti di rilevamento", equipment: "Guasti agli apparati",
    attendant: "L'agente", station: "La stazione", limits: "Limiti noti", others: "Altri",
  },
};
