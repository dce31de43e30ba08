// The scenarios' themes in English. themes-it.js has the same names.

export default {
  theme: {
    trains: "Trains", detection: "Detection faults", equipment: "Equipment faults",
    attendant: "The attendant", station: "The station", limits: "Known limits", others: "Others",
  },
};
