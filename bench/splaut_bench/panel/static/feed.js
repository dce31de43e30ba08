// Reads the server's event stream (see ../feed.py), and reconnects when it fails or falls silent.
//
// Every update has a snapshot of the present moment. What is sent only once, or only on a change,
// is gathered in a `run` object, which is replaced whenever a new run begins:
//   setup     the site, the station and all else that is fixed for the run
//   pens      for each pen of the chart, its recent changes as `{atMs, level}`
//   currents  for each circuit, which of its parts are closed and carry current
//   verdict   the scenario's verdict, once it has one

const LOST_AFTER_SILENCE_MS = 1500;
const RECONNECT_AFTER_SILENCE_MS = 5000;
const RECONNECT_AFTER_ERROR_MS = 1000;
/** How much history the live chart shows. */
export const CHART_SPAN_MS = 120_000;

/** Add a timeline entry to the run if it is a verdict or a pen's change. */
function recordEntry(run, { pen, verdict }) {
  if (verdict) run.verdict = verdict;
  if (!pen) return;
  const [atMs, name, level] = pen;
  run.pens[name] ??= [];
  const changes = run.pens[name];
  changes.push({ atMs, level });
  // One change from before the chart begins is kept, to give the level at its left edge.
  while (changes.length > 1 && changes[1].atMs < atMs - CHART_SPAN_MS) changes.shift();
}

/**
 * Follow the feed for as long as the page is open.
 * Calls `onUpdate(snapshot, run)` for each update. Calls `onLost("lost")` when the feed fails, and
 * `onLost("gone")` when the server answers but has no firmware to show.
 */
export function followFeed(onUpdate, onLost) {
  let eventSource;
  let run;
  let silenceTimer;
  let reconnectTimer;

  /** Start afresh the time after which a silent feed is reported as lost. */
  function restartSilenceTimer() {
    clearTimeout(silenceTimer);
    silenceTimer = setTimeout(() => onLost("lost"), LOST_AFTER_SILENCE_MS);
  }

  /**
   * Connect again after a delay, in place of any reconnection that is already due.
   * EventSource gives up after an HTTP error and never notices a hung line, so we do the retrying.
   */
  function scheduleReconnect(delayMs) {
    clearTimeout(reconnectTimer);
    reconnectTimer = setTimeout(connect, delayMs);
  }

  /** Add one of the server's updates to the run, and pass on its snapshot. */
  function handleMessage({ data }) {
    restartSilenceTimer();
    scheduleReconnect(RECONNECT_AFTER_SILENCE_MS);
    const { setup, snapshot, entries, currents } = JSON.parse(data);
    if (setup) run = { setup, pens: {}, currents: {}, verdict: null };
    if (snapshot.gone) {
      onLost("gone");
      return;
    }
    if (currents) run.currents = currents;
    for (const entry of entries) recordEntry(run, entry);
    onUpdate(snapshot, run);
  }

  /** Report that the feed is lost, and connect again shortly. */
  function handleError() {
    eventSource.close();
    onLost("lost");
    scheduleReconnect(RECONNECT_AFTER_ERROR_MS);
  }

  /** Open the server's stream of events, closing any earlier one. */
  function connect() {
    eventSource?.close();
    eventSource = new EventSource("feed");
    eventSource.onmessage = handleMessage;
    eventSource.onerror = handleError;
    scheduleReconnect(RECONNECT_AFTER_SILENCE_MS);
  }

  restartSilenceTimer();
  connect();
}
