const data = JSON.parse(document.getElementById("data").textContent);
const tiles = [...document.querySelectorAll(".tile")], picker = document.getElementById("content");
let shown = data[0], lights = [], asked = 0;
const stops = exposureControl(shown.exposure, draw);

function draw() {
  lights.forEach((light, k) => expose(tiles[k].querySelector("canvas"), light, shown.exposure, stops()));
  document.body.dataset.stops = stops();
}

async function showContent(place) {
  const turn = ++asked, parts = tiles.map((tile) => data[place].tiles[tile.dataset.method]);
  const unpacked = await Promise.all(parts.map((part) => unpack(part.light)));
  if (turn !== asked) return;
  [shown, lights] = [data[place], unpacked];
  parts.forEach((part, k) => { tiles[k].querySelector("span").textContent = part.caption; });
  startExposure(shown.exposure);
  draw();
  document.body.dataset.content = place;
}

picker?.addEventListener("input", () => showContent(+picker.value));
showContent(0);
