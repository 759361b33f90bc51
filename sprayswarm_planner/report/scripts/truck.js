// The stops of the day, and where the truck is at any time.

const stops = data.stops.map((stop, index) => {
  const flights = sorties.filter((sortie) => sortie.stop === index);
  const corners = [stop.place, ...flights.flatMap(({ box }) => [[box.west, box.south], [box.east, box.north]])];
  return { ...stop, index, box: boxAround(corners) };
});
const truckMoves = stops.length > 1;

/**
 * The truck's place, the stop that it is at or is bound for, and what it is doing: it "stands",
 * "packs", "drives" or "sets up". Packing and setting up are taken to be as long as each other.
 */
function truckAt(timeS) {
  const stop = stops.find((one) => timeS <= one.leaveS) ?? stops.at(-1);
  const last = stops[stop.index - 1];
  if (!last || timeS >= stop.arriveS) return { stop, place: stop.place, doing: "stands" };
  const handlingS = Math.min(data.moveS, stop.arriveS - last.leaveS) / 2;
  const [offS, thereS] = [last.leaveS + handlingS, stop.arriveS - handlingS];
  if (timeS <= offS) return { stop: last, place: last.place, doing: "packs" };
  if (timeS >= thereS) return { stop, place: stop.place, doing: "sets up" };
  const place = last.place.map((from, i) => mix(from, stop.place[i], (timeS - offS) / (thereS - offS)));
  return { stop, place, doing: "drives" };
}

/** The index of the selected stop, or of the selected sortie's stop; else null. */
const stopInFocus = () => (state.sortie === null ? state.stop : sorties[state.sortie].stop);

/** A pin for each place. One that the truck comes back to has several numbers. */
function pinsOf(route) {
  const pins = new Map();
  route.forEach(({ name, place }, index) => {
    const key = String(place);
    if (!pins.has(key)) pins.set(key, { name, place, indices: [] });
    pins.get(key).indices.push(index);
  });
  return [...pins.values()].map((pin) => ({ ...pin, text: pin.indices.map((index) => index + 1).join(", ") }));
}
