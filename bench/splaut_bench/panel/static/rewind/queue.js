// A queue that makes requests to the server one at a time, so that a drag never builds a backlog.

import { showRefusal } from "../commands.js";
import { t } from "../i18n.js";

// The page has two queues, which at this pace stay within the rate that the server's guard allows.
const MIN_INTERVAL_MS = 80;

/** Show why a request failed: the server's own message, or that it cannot be reached. */
export function showRequestError(error) {
  showRefusal(error.cause ? error.message : t("rewind", "unreachable"));
}

/** Runs async jobs one at a time and in order, and shows the error of any that fails. */
export class RequestQueue {
  #waitingJobs = [];
  #isRunning = false;

  /** Run a job after all those that are waiting. */
  append(job) {
    this.#waitingJobs.push(job);
    this.#runWaitingJobs();
  }

  /** Run a job next, and drop all those that are waiting. */
  replaceWaiting(job) {
    this.#waitingJobs = [job];
    this.#runWaitingJobs();
  }

  async #runWaitingJobs() {
    if (this.#isRunning) return;
    this.#isRunning = true;
    while (this.#waitingJobs.length) {
      const interval = new Promise((resolve) => setTimeout(resolve, MIN_INTERVAL_MS));
      const job = this.#waitingJobs.shift();
      await job().catch(showRequestError);
      await interval;
    }
    this.#isRunning = false;
  }
}
