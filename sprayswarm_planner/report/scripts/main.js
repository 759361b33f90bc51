// Start each part that the page has, and redraw when its width changes or it is printed.

document.documentElement.classList.add("live");
const mapView = startMap();
if (sorties.length) {
  startTimeline();
  startPlayer();
  startPicking(mapView);
}
if (data.profiles) startProfile();
if ($("#scatter")) startTradeOff();
watch(["layout"], drawConvergence);

const relayout = () => update({ layout: state.layout + 1 });
const sizeNow = () => `${document.body.clientWidth} ${$("#map").clientHeight} ${devicePixelRatio}`;
let drawnSize = sizeNow();
addEventListener("resize", () => {
  if (onPaper() || sizeNow() === drawnSize) return;
  drawnSize = sizeNow();
  relayout();
});

// Folded warnings are opened for printing, since nobody can open them on paper.
let unfolded = [];
addEventListener("beforeprint", () => {
  unfolded = $$(".notice details:not([open])");
  for (const details of unfolded) details.open = true;
  document.documentElement.classList.add("paper");
  relayout();
});
addEventListener("afterprint", () => {
  for (const details of unfolded) details.open = false;
  document.documentElement.classList.remove("paper");
  relayout();
});
$("#print").addEventListener("click", () => print());
