// The server's feed: what it has told of the present run, and whether it is still speaking.

const SILENT_MS = 1500;
const HUNG_MS = 5000;
const RETRY_MS = 1000;
export const CHART_MS = 120_000;

function note(run, { pen, verdict }) {
  if (verdict) run.verdict = verdict;
  if (!pen) return;
  const [atMs, name, level] = pen;
  const changes = (run.pens[name] ??= []);
  changes.push([atMs, level]);
  while (changes.length > 1 && changes[1][0] < atMs - CHART_MS) changes.shift();
}

/** Calls onUpdate(snapshot, run), with a new `run` for each setup, and onLost(why), for ever. */
export function follow(onUpdate, onLost) {
  let source, run, silence, retry;

  // EventSource gives up after an HTTP error and never notices a hung line, so we do the retrying.
  function reconnectIn(waitMs) {
    clearTimeout(retry);
    retry = setTimeout(connect, waitMs);
  }

  function hear({ data }) {
    clearTimeout(silence);
    silence = setTimeout(onLost, SILENT_MS);
    reconnectIn(HUNG_MS);
    const { setup, snapshot, entries, currents } = JSON.parse(data);
    if (setup) run = { setup, pens: {}, currents: {}, verdict: null };
    if (snapshot.gone) return onLost("gone");
    if (currents) run.currents = currents;
    for (const entry of entries) note(run, entry);
    return onUpdate(snapshot, run);
  }

  function connect() {
    source?.close();
    source = new EventSource("feed");
    source.onmessage = hear;
    source.onerror = () => {
      source.close();
      onLost();
      reconnectIn(RETRY_MS);
    };
    reconnectIn(HUNG_MS);
  }

  silence = setTimeout(onLost, SILENT_MS);
  connect();
}
