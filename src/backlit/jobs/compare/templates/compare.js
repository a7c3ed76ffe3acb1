const data = JSON.parse(document.getElementById("data").textContent);
const tiles = [...document.querySelectorAll(".tile")], picker = document.getElementById("content");
let shown = data[0], lights = [], asked = 0;
const stops = exposureControl(shown.exposure, draw);

function draw() {
  lights.forEach((light, k) => expose(tiles[k].querySelector("canvas"), light, shown.exposure, stops()));
  document.body.dataset.stops = stops();
}

async function showContent(place) {
  const turn = ++asked, unpacked = await Promise.all(data[place].pictures.map(unpack));
  if (turn !== asked) return;
  [shown, lights] = [data[place], unpacked];
  shown.captions.forEach((text, k) => { if (text) tiles[k].querySelector("span").textContent = text; });
  startExposure(shown.exposure);
  draw();
  document.body.dataset.content = place;
}

picker?.addEventListener("input", () => showContent(+picker.value));
showContent(0);
