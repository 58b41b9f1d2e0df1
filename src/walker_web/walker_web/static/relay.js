// The live socket, in a worker. Without a graphics card, one picture holds the page up for longer
// than a command's lease, so the last command is repeated from here.

const BEAT = 30; // ms
const TRUST = 250; // ms after the page's last word, from which it counts as hung

let socket;
let steering = null;
let spoken = 0;

function send(message) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
}

function connect() {
  socket = new WebSocket(`${location.origin.replace("http", "ws")}/live${location.search}`);
  socket.onopen = () => send({ next: true });
  socket.onmessage = ({ data }) => postMessage(data);
  socket.onclose = () => {
    steering = null;
    postMessage(null);
    setTimeout(connect, 1000);
  };
}

onmessage = ({ data }) => {
  const repeated = data.steer && String(data.steer) === String(steering?.steer);
  if (data.steer) [steering, spoken] = [data, performance.now()];
  if (data.stop) steering = null;
  if (!repeated) send(data);
};

setInterval(() => {
  if (performance.now() - spoken > TRUST) steering = null;
  if (steering) send(steering);
}, BEAT);
connect();
