// Unpacks the light that exposure.py packed, and exposes it on a canvas.

async function readPicture(uri) {
  const image = new Image();
  image.src = uri;
  await image.decode();
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
  const context = canvas.getContext("2d", { willReadFrequently: true });
  context.drawImage(image, 0, 0);
  return context.getImageData(0, 0, canvas.width, canvas.height);
}

const inStops = ([start, step], length) =>
  Float32Array.from({ length }, (_, code) => 2 ** (start + code * step));

// The arrays have four entries a pixel, like a canvas. Light is field × passed, in cd/m².
async function unpack(layers) {
  const { width, height, data } = await readPicture(layers.lcd.uri);
  const shares = inStops(layers.lcd.scale, 256);
  const passed = new Float32Array(data.length), field = new Float32Array(data.length).fill(1);
  for (let i = 0; i < data.length; i++) passed[i] = shares[data[i]];
  if (layers.field) {
    const halves = (await readPicture(layers.field.uri)).data;
    const levels = inStops(layers.field.scale, 256 * 17);
    for (let i = 0; i < data.length; i++) field[i] = levels[16 * halves[i] + halves[i + data.length]];
  }
  return { width, height, passed, field, matrix: layers.matrix };
}

const toSrgb = (v) => 255 * (v <= 0.0031308 ? 12.92 * v : 1.055 * v ** (1 / 2.4) - 0.055);
const GRAIN = Float32Array.from({ length: 8191 }, () => Math.random() - 0.5);

// `colour(out, i)` sets out[i], out[i + 1] and out[i + 2].
function paint(canvas, { width, height }, colour) {
  [canvas.width, canvas.height] = [width, height];
  const picture = new ImageData(width, height);
  picture.data.fill(255);
  for (let i = 0; i < picture.data.length; i += 4) colour(picture.data, i);
  canvas.getContext("2d").putImageData(picture, 0, 0);
}

// A function of a float32 that is not negative, tabulated by the float's leading bits.
function tabulated(of) {
  const value = new Float32Array(1), bits = new Int32Array(value.buffer);
  const table = new Float32Array(1 << 16);
  for (let code = 0x5000; code < 0xa000; code++) {
    bits[0] = (code << 15) + (1 << 14);
    table[code] = of(value[0]);
  }
  return (x) => ((value[0] = x > 0 ? x : 0), table[bits[0] >> 15]);
}
const screenCode = tabulated((level) => toSrgb(Math.min(level, 1)));

// The exposure multiplies what is darker than `black`. Above that, what it adds grows only as a
// logarithm, so the picture still looks like itself. Then ln(1 + kx) / k keeps `top` at the screen's
// white. Both act on a pixel's highest channel, so that colours stay.
function expose(canvas, light, { black, white, top }, stops) {
  const dark = (nits) => (nits < black ? nits : black * (1 + Math.log(2 * nits / black - 1) / 2));
  const lifted = (nits) => (nits + (2 ** stops - 1) * dark(nits)) / white;
  let k = 30;
  for (let turn = 0; turn < 5000; turn++) k = Math.log1p(k * lifted(top));
  const factor = tabulated((nits) => Math.log1p(k * lifted(nits)) / (k * nits));
  const { passed, field } = light, m = light.matrix ?? [1, 0, 0, 0, 1, 0, 0, 0, 1];
  paint(canvas, light, (out, i) => {
    const r = passed[i] * field[i], g = passed[i + 1] * field[i + 1], b = passed[i + 2] * field[i + 2];
    const f = factor(Math.max(r, g, b)), grain = GRAIN[i % 8191]; // grain hides the screen's steps
    out[i] = screenCode(f * (m[0] * r + m[1] * g + m[2] * b)) + grain;
    out[i + 1] = screenCode(f * (m[3] * r + m[4] * g + m[5] * b)) + grain;
    out[i + 2] = screenCode(f * (m[6] * r + m[7] * g + m[8] * b)) + grain;
  });
}

// The control of exposure.html.
const exposureInput = document.getElementById("exposure");

function sayExposure() {
  const times = 2 ** exposureInput.value;
  document.getElementById("exposure-text").textContent = `×${times < 10 ? +times.toFixed(1) : Math.round(times)}`;
}

function startExposure({ start, most }) {
  exposureInput.max = most;
  exposureInput.value = start;
  sayExposure();
}

// Returns a function that gives the stops that are set.
function exposureControl(exposure, redraw) {
  startExposure(exposure);
  let waiting = false;
  exposureInput.addEventListener("input", () => {
    sayExposure();
    if (!waiting) requestAnimationFrame(() => { waiting = false; redraw(); });
    waiting = true;
  });
  return () => +exposureInput.value;
}
