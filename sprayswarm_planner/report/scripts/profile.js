// A sortie from the side: its altitude and the ground's, against the distance flown.

const PROFILE_PX = 280;

function startProfile() {
  const svg = $("#profile");
  // With no sortie picked out, it shows the first of those in focus.
  const shown = () => sorties.find(inFocus) ?? sorties[0];
  const keys = ["sortie", "drone", "stop", "layout"];
  let placeAt;
  watch(keys, () => {
    const sortie = shown();
    const profile = profileOf(sortie);
    placeAt = drawProfile(svg, sortie, profile);
    $("#profile-section").style.setProperty("--drone", sortie.colour);
    $("#profile-title").textContent = `Sortie ${sortie.index + 1}, ${isolated(drones[sortie.drone].name)}`;
    $("#profile-words").textContent = profileWords(profile);
    $("#profile-unknown").hidden = !profile.unknown.length;
    $("#profile-previous").disabled = sortie.index === 0;
    $("#profile-next").disabled = sortie.index === sorties.length - 1;
  });
  watch([...keys, "timeS"], () => {
    const flying = state.timeS !== null && isFlying(shown(), state.timeS);
    $("#profile-drone").setAttribute("visibility", flying ? "visible" : "hidden");
    if (flying) $("#profile-drone").setAttribute("transform", `translate(${placeAt(state.timeS)})`);
  });
  for (const [button, step] of [[$("#profile-previous"), -1], [$("#profile-next"), 1]]) {
    button.addEventListener("click", () => {
      // The change goes through the list of sorties, so that the map follows it too.
      $("#sortie-choice").value = shown().index + step;
      $("#sortie-choice").dispatchEvent(new Event("change"));
    });
  }
}

/**
 * Unpack a sortie's profile. That is done only when it is shown, as there may be a thousand.
 * `stretches` are the runs of known ground.
 */
function profileOf({ index, x, y }) {
  const running = (steps, total = 0) => steps.map((step) => (total += step));
  const packed = data.profiles[index];
  const [altitude, flown, ground] = [packed.altitude, packed.flown, packed.ground].map((steps) => running(steps).map((cm) => cm / 100));
  const along = running(x.map((_, i) => (i ? Math.hypot(x[i] - x[i - 1], y[i] - y[i - 1], altitude[i] - altitude[i - 1]) : 0)));
  const points = flown.map((flownM, i) => [flownM, ground[i]]);
  const gaps = [-1, ...packed.unknown];
  const stretches = gaps.map((gap, k) => points.slice(gap + 1, gaps[k + 1])).filter((stretch) => stretch.length);
  return { ...packed, altitude, along, stretches };
}

function profileWords({ along, heightsM, climbedM, unknown }) {
  const words = [`It flies ${lengthText(along.at(-1))} and climbs ${lengthText(climbedM)}, take-off included.`];
  if (heightsM) words.push(`Away from the pad it is ${heightsM.map((heightM) => lengthText(heightM, 1)).join(" to ")} above the ground.`);
  if (unknown.length) words.push("Part of it is over ground with no data, where its height is not known.");
  return words.join(" ");
}

/** Draw the profile. Returns a function from a time of the sortie to its place on the chart. */
function drawProfile(svg, sortie, { altitude, along, stretches }) {
  const [low, high] = extent([...altitude, ...stretches.flat().flatMap(([, groundM]) => [groundM, groundM + data.ceilingM])]);
  const margin = 0.06 * (high - low) || 1;
  const [bottomM, topM, lengthM] = [low - margin, high + margin, along.at(-1) || 1];
  const { label, size } = lengthUnit(lengthM);
  const xAxis = { title: `Distance flown, ${label}`, size, range: [0, lengthM] };
  const yAxis = { title: `Altitude, ${units.length.label}`, size: units.length.size, range: [bottomM, topM] };
  const toPixels = drawAxes(svg, PROFILE_PX, xAxis, yAxis);
  const listed = (points) => pointList(points.map((point) => toPixels(...point)));
  const ends = [0, ...stretches.flatMap((stretch) => [stretch[0][0], stretch.at(-1)[0]]), lengthM];
  for (let k = 0; k < ends.length; k += 2) {
    const [fromM, toM] = ends.slice(k, k + 2);
    if (toM - fromM < 0.2) continue; // Such a gap comes only from rounding the distances.
    draw(svg, "polygon", { class: "unknown", points: listed([[fromM, bottomM], [fromM, topM], [toM, topM], [toM, bottomM]]) });
  }
  for (const stretch of stretches) {
    draw(svg, "polygon", { class: "earth", points: listed([[stretch[0][0], bottomM], ...stretch, [stretch.at(-1)[0], bottomM]]) });
    draw(svg, "polyline", { class: "surface", points: listed(stretch) });
    draw(svg, "polyline", { class: "ceiling", points: listed(stretch.map(([flownM, groundM]) => [flownM, groundM + data.ceilingM])) });
  }
  const waypoints = along.map((flownM, i) => [flownM, altitude[i]]);
  for (let first = 0, i = 1; i < waypoints.length; i++) {
    const sprays = sortie.swath[first] > 0;
    if (i < waypoints.length - 1 && sortie.swath[i] > 0 === sprays) continue;
    draw(svg, "polyline", { class: sprays ? "pass" : "transit", points: listed(waypoints.slice(first, i + 1)) });
    first = i;
  }
  draw(svg, "circle", { id: "profile-drone", r: 5.5 });
  return (timeS) => {
    const { x, y } = momentOf({ ...sortie, x: along, y: altitude }, timeS);
    return toPixels(x, y);
  };
}
