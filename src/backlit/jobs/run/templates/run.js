const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

function ramp(...stops) {
  const colours = stops.map((hex) => [1, 3, 5].map((at) => parseInt(hex.substr(at, 2), 16)));
  const table = Array.from({ length: 1024 }, (_, i) => {
    const place = (i / 1024) * (colours.length - 1), k = Math.floor(place);
    return colours[k].map((low, c) => low + (place - k) * (colours[k + 1][c] - low));
  });
  const at = (share) => table[Math.max(0, Math.min(1023, Math.round(1023 * share)))];
  return { at, css: `linear-gradient(90deg, ${stops})` };
}
const GLOW = ramp("#000004", "#420a68", "#932667", "#dd513a", "#fca50a", "#fcffa4");
const GREY = ramp("#000000", "#ffffff");
const ERROR = ramp("#c8ecff", "#3fa0e8", "#123a63", "#000000", "#5c2a08", "#e67a12", "#ffe9b0");
const SHIFT = [60, 255, 110];
const put = (out, i, [r, g, b]) => { out[i] = r; out[i + 1] = g; out[i + 2] = b; };

// Levels are coloured by their square root, up to the highest in any frame of the report.
const isRgb = data.frames[0].leds.length > data.leds.shape[0] * data.leds.shape[1];
const highest = data.frames.reduce((m, f) => f.leds.reduce((a, b) => Math.max(a, b), m), 1);
const topLevel = highest / data.leds.full;
const tone = (level) => Math.sqrt(level / topLevel);
const levelColour = (r, g, b) => (isRgb ? [r, g, b].map((v) => 255 * tone(v)) : GLOW.at(tone(r)));

function legend(id, colours, ticks) {
  byId(id).querySelector("i").style.background = colours.css;
  byId(id).querySelectorAll("span").forEach((span, k) => { if (ticks) span.textContent = ticks[k]; });
}

function drawLeds(canvas, { width, height }, codes) {
  const { shape: [rows, columns], centres, full } = data.leds;
  [canvas.width, canvas.height] = [width, height];
  const pen = canvas.getContext("2d"), w = width / columns, h = height / rows;
  pen.fillStyle = "#20242b";
  pen.fillRect(0, 0, width, height);
  const gap = Math.min(w, h) > 8 ? 1 : 0, depth = isRgb ? 3 : 1;
  const radius = Math.min(0.3 * Math.sqrt((width * height) / (rows * columns)), height / 16);
  for (let led = 0; led < rows * columns; led++) {
    const levels = codes.slice(depth * led, depth * led + depth).map((code) => code / full);
    pen.fillStyle = `rgb(${levelColour(...levels).map(Math.round)})`;
    pen.beginPath();
    if (centres) pen.arc(centres[led][1] * width, centres[led][0] * height, radius, 0, 2 * Math.PI);
    else {
      const column = led % columns, row = Math.floor(led / columns);
      const x = Math.round(column * w), y = Math.round(row * h);
      pen.rect(x + gap, y + gap, Math.round((column + 1) * w) - x - 2 * gap, Math.round((row + 1) * h) - y - 2 * gap);
    }
    pen.fill();
  }
}

function drawLayers(frame, light, error) {
  const { field, passed } = light, [shut, open] = data.open;
  drawLeds(byId("leds"), light, frame.leds);
  paint(byId("field"), light, (out, i) => put(out, i, levelColour(field[i], field[i + 1], field[i + 2])));
  const passedCodes = Float32Array.from({ length: 1025 }, (_, k) => toSrgb((k / 1024) ** 2));
  const grey = (nits) => passedCodes[Math.round(1024 * Math.sqrt(Math.min(Math.max(nits - shut, 0) / (open - shut), 1)))];
  paint(byId("lcd"), light, (out, i) => { for (let c = i; c < i + 3; c++) out[c] = grey(passed[c]); });
  paint(byId("error"), light, (out, i) => {
    const colour = ERROR.at((error.data[i] - 1) / 254), shift = error.data[i + passed.length] / 255;
    for (let c = 0; c < 3; c++) out[i + c] = colour[c] + shift * (SHIFT[c] - colour[c]);
  });
}

let sides = null, asked = 0;
const stops = exposureControl(data.exposure, drawSides);

function drawSides() {
  const left = byId("left")?.value ?? "undimmed";
  for (const tag of document.querySelectorAll("[data-left]")) tag.hidden = tag.dataset.left !== left;
  if (!sides) return;
  expose(byId("undimmed"), sides[left], data.exposure, stops());
  expose(byId("dimmed"), sides.dimmed, data.exposure, stops());
  document.body.dataset.stops = stops();
}

async function showFrame(place) {
  const frame = data.frames[place], turn = ++asked;
  const [undimmed, dimmed, error] = await Promise.all([unpack(frame.undimmed), unpack(frame.dimmed), readPicture(frame.error)]);
  const reference = frame.reference && await unpack(frame.reference);
  if (turn !== asked) return;
  sides = { undimmed, dimmed, reference };
  byId("stage").style.setProperty("--shape", dimmed.width / dimmed.height);
  drawSides();
  drawLayers(frame, dimmed, error);
  for (const cell of document.querySelectorAll("[data-figure]")) cell.textContent = frame.figures[cell.dataset.figure];
  for (const text of document.querySelectorAll(".frame-text")) text.textContent = `${frame.number} at ${frame.seconds.toFixed(2)} s${frame.worst ? " (hardest)" : ""}`;
  document.body.dataset.frame = frame.number;
}

byId("left")?.addEventListener("input", drawSides);

const split = byId("split");
const moveSplit = () => byId("stage").style.setProperty("--split", `${split.value}%`);
split.addEventListener("input", moveSplit);
for (const kind of ["pointerdown", "pointermove"]) {
  byId("stage").addEventListener(kind, (event) => {
    if (!event.buttons) return;
    const box = byId("stage").getBoundingClientRect();
    split.value = (100 * (event.clientX - box.left)) / box.width;
    moveSplit();
  });
}

const ticks = [0, 1, 2, 3, 4].map((k) => `${+(100 * topLevel * (k / 4) ** 2).toPrecision(2)}%`);
for (const id of ["leds-legend", "field-legend"]) legend(id, isRgb ? GREY : GLOW, ticks);
legend("lcd-legend", GREY);
legend("error-legend", ERROR);

const picker = byId("frame"), first = Math.floor(data.frames.length / 2);
if (picker) {
  picker.max = data.frames.length - 1;
  picker.value = first;
  picker.addEventListener("input", () => showFrame(+picker.value));
}
showFrame(first);
