// Questions to the server, one at a time, so that a drag never builds up a queue.

import { refuse } from "../commands.js";
import { t } from "../i18n.js";

const REST_MS = 80; // two lines of questions together stay within what the server's guard allows

export const complain = (error) => refuse(error.cause ? error.message : t("rewind", "unreachable"));

/** Gives a function that runs jobs in order. A job that `replaces` drops those still waiting. */
export function inTurn() {
  let waiting = [], busy = false;
  return async (job, { replaces = true } = {}) => {
    waiting = replaces ? [job] : [...waiting, job];
    if (busy) return;
    busy = true;
    while (waiting.length) {
      const rest = new Promise((done) => setTimeout(done, REST_MS));
      await waiting.shift()().catch(complain);
      await rest;
    }
    busy = false;
  };
}
