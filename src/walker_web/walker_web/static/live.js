// The tab's socket for frames and driving. live.py describes the messages.

const SILENCE = 1500; // ms without a frame, after which the connection counts as lost
const KEPT = 10; // seconds of rows

export const live = { frame: null, layout: null, rows: [], connected: false };

const listeners = new Set();
let socket;
let heard = 0;

/** Call `listener` with each frame, and when the connection is lost. Returns how to stop that. */
export function listen(listener) {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function send(message) {
  if (socket?.readyState !== WebSocket.OPEN) return;
  socket.send(JSON.stringify({ ...message, seen: live.frame?.stamp ?? 0 }));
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
  socket = new WebSocket(`${location.origin.replace("http", "ws")}/live?tab=${window.clientId}`);
  socket.onopen = () => send({ next: true });
  socket.onmessage = (event) => take(JSON.parse(event.data));
  socket.onclose = () => {
    tell(false);
    setTimeout(connect, 1000);
  };
}

document.addEventListener("visibilitychange", () => send({ next: !document.hidden }));
setInterval(() => live.connected && performance.now() - heard > SILENCE && tell(false), 250);
connect();
