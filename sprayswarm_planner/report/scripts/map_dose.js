// The dose on the map: of each pass, or as the prescription asks for it.

// These colours run from the least dose to the most. They darken all the way, so they also read in
// grey.
const DOSE_RAMP = [[247, 220, 84], [116, 194, 108], [38, 140, 140], [59, 78, 138], [66, 20, 92]];
const DOSE_SHADES = 48;
const NO_DOSE = "#fff";

const rampColour = (share) => {
  const place = share * (DOSE_RAMP.length - 1);
  const low = Math.min(Math.floor(place), DOSE_RAMP.length - 2);
  return `rgb(${DOSE_RAMP[low].map((part, i) => Math.round(mix(part, DOSE_RAMP[low + 1][i], place - low)))})`;
};
const doseShades = Array.from({ length: DOSE_SHADES + 1 }, (_, i) => rampColour(i / DOSE_SHADES));
const patches = (data.doses?.patches ?? []).map(withPaths);

function doseColour(rate) {
  const { least, most } = data.doses;
  const share = most > least ? clamp((rate - least) / (most - least), 0, 1) : 0.5;
  return rate ? doseShades[Math.round(share * DOSE_SHADES)] : NO_DOSE;
}

const doseText = (rate) => (rate ? `${Number((rate / units.dose.size).toPrecision(3))} ${units.dose.label}` : "no spray");

function paintPatches(context, view, seenFields, px) {
  const ground = new Path2D();
  for (const field of seenFields) ground.addPath(field.path);
  context.save();
  context.clip(ground);
  context.lineWidth = 0.5 * px; // Closes the seams that smoothing leaves between neighbours.
  for (const patch of patches.filter((one) => view.sees(one.box))) {
    context.fillStyle = context.strokeStyle = doseColour(patch.rate);
    context.fill(patch.path, "evenodd");
    context.stroke(patch.path);
  }
  context.restore();
}

function startDoseKey() {
  const shades = data.doses.most > data.doses.least ? doseShades : [1, 1].map(doseColour);
  $("#dose-ramp").style.background = `linear-gradient(to right, ${shades})`;
  const choice = $("#colour-by");
  choice.addEventListener("change", () => update({ colourBy: choice.value }));
  update({ colourBy: choice.value });
  watch(["colourBy"], () => {
    $("#dose-key").hidden = state.colourBy === "drone";
    $("#no-dose-key").hidden = state.colourBy !== "prescription";
  });
}
