// The tab's socket for frames and driving. live.py describes the messages.

const SILENCE = 1500; // ms without a frame, after which the connection counts as lost
const KEPT = 10; // seconds of rows

export const live = { frame: null, layout: null, rows: [], connected: false };

const listeners = new Set();
let relay;
let heard = 0;

/** Call `listener` with each frame, and when the connection is lost. Returns how to stop that. */
export function listen(listener) {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function send(message) {
  relay?.postMessage({ ...message, seen: live.frame?.stamp ?? 0 });
}

function take(frame) {
  if (frame.layout) Object.assign(live, { layout: frame.layout, rows: [] });
  const { rows } = live;
  for (const row of frame.rows) {
    if (row[0] < rows.at(-1)?.[0]) rows.length = 0;
    rows.push(row);
  }
  rows.splice(0, rows.findIndex((row) => row[0] > rows.at(-1)[0] - KEPT));
  if (frame.refusal) Quasar.Notify.create({ message: frame.refusal, type: "negative" });
  live.frame = frame;
  heard = performance.now();
  if (!document.hidden) send({ next: true });
  tell(true);
}

function tell(connected) {
  live.connected = connected;
  listeners.forEach((listener) => listener());
}

function connect() {
  if (!window.clientId) return setTimeout(connect, 20);
  relay = new Worker(`/walker/relay.js?tab=${window.clientId}`);
  relay.onmessage = ({ data }) => (data ? take(JSON.parse(data)) : tell(false));
}

document.addEventListener("visibilitychange", () => send({ next: !document.hidden }));
setInterval(() => live.connected && performance.now() - heard > SILENCE && tell(false), 250);
connect();
