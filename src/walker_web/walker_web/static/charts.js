// Strip charts and the footfall diagram, on a plain canvas. Rows are signals.py's.

export const PALETTE = ["#4da3ff", "#ffb454", "#3ddc97", "#ff6b9d", "#b392f0", "#5fd7e8", "#e3e36b", "#c9d1d9"];
const [GRID, TEXT] = ["#2a323e", "#93a0b1"];
const [RIGHT, TOP, BOTTOM] = [8, 6, 18];

/** Returns the context, cleared and with the time axis, and where a time lies on it. */
function begin(canvas, rows, span, left) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  // Kept off the graphics card, where it would queue behind the 3D view.
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  Object.assign(pen, { font: "11px Roboto, sans-serif", textBaseline: "middle", textAlign: "center" });
  const end = rows.at(-1)[0];
  const x = (time) => left + (1 + (time - end) / span) * (width - left - RIGHT);
  const step = span > 5 ? 2 : span > 2 ? 1 : 0.5;
  for (let time = Math.max(Math.ceil((end - span) / step), 0) * step; time <= end; time += step) {
    pen.fillStyle = GRID;
    pen.fillRect(x(time), TOP, 1, height - TOP - BOTTOM);
    pen.fillStyle = TEXT;
    if (x(time) < width - 16) pen.fillText(`${time} s`, x(time), height - 7);
  }
  pen.textAlign = "right";
  return { pen, x, width, height: height - TOP - BOTTOM, shown: rows.filter((row) => row[0] >= end - span) };
}

function axis(values, least) {
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 0];
  const spare = Math.max(least - (high - low), 0);
  const from = low >= 0 ? Math.max(low - spare / 2, 0) : low - spare / 2;
  const range = high - low + spare;
  const unit = 10 ** Math.floor(Math.log10(range / 3));
  const step = unit * [1, 2, 5, 10].find((factor) => range / (unit * factor) <= 3.5);
  return { first: Math.floor(from / step), last: Math.ceil((from + range) / step), step };
}

/** Returns the row under `pointer`, an x in pixels, or else the last. */
export function drawChart(canvas, rows, span, { at, lines, least }, pointer) {
  const left = 44;
  const { pen, x, width, height, shown } = begin(canvas, rows, span, left);
  const values = shown.flatMap((row) => row.slice(at, at + lines.length)).filter((value) => value !== null);
  const { first, last, step } = axis(values, least);
  const y = (value) => TOP + (height * (last - value / step)) / (last - first);
  for (let mark = first; mark <= last; mark++) {
    pen.fillStyle = GRID;
    pen.fillRect(left, y(mark * step), width - left - RIGHT, 1);
    pen.fillStyle = TEXT;
    pen.fillText(Number((mark * step).toPrecision(6)), left - 6, y(mark * step));
  }
  Object.assign(pen, { lineWidth: 1.5, lineJoin: "bevel" });
  for (let line = lines.length - 1; line >= 0; line--) {
    pen.strokeStyle = PALETTE[line % PALETTE.length];
    pen.beginPath();
    shown.forEach((row, i) => {
      if (row[at + line] === null) return;
      pen[shown[i - 1]?.[at + line] === null ? "moveTo" : "lineTo"](x(row[0]), y(row[at + line]));
    });
    pen.stroke();
  }
  const pointed = pointer && shown.find((row) => x(row[0]) >= pointer);
  if (pointed) pen.fillRect(x(pointed[0]), TOP, 1, height);
  return pointed || rows.at(-1);
}

export function drawFootfalls(canvas, rows, span, legs) {
  const left = 84;
  const { pen, x, height, shown } = begin(canvas, rows, span, left);
  const pitch = height / legs.length;
  legs.forEach((name, leg) => {
    const middle = TOP + pitch * (leg + 0.5);
    const thickness = Math.min(0.62 * pitch, 18);
    pen.fillStyle = TEXT;
    pen.fillText(name, left - 6, middle, left - 10);
    pen.fillStyle = PALETTE[leg % PALETTE.length];
    let landed = null;
    shown.forEach((row, i) => {
      if (row[1 + leg]) landed ??= row[0];
      if (landed === null || (row[1 + leg] && i < shown.length - 1)) return;
      pen.fillRect(x(landed), middle - thickness / 2, x(row[0]) - x(landed), thickness);
      landed = null;
    });
  });
}
