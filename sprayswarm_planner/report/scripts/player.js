// The controls under the map: play the mission, pick out a sortie, a drone or a stop.

// The default pace is the slowest that plays the mission within this time.
const LONGEST_SHOW_S = 90;

function startPlayer() {
  const [slider, button, pace] = [$("#time-slider"), $("#play"), $("#pace")];
  Object.assign(slider, { min: missionStartS, max: missionEndS });
  const paces = [...pace.options].map((option) => Number(option.value));
  pace.value = paces.find((times) => (missionEndS - missionStartS) / times <= LONGEST_SHOW_S) ?? paces.at(-1);
  let frame = null;

  function pause() {
    cancelAnimationFrame(frame);
    frame = null;
    button.textContent = "Play";
  }

  function advance(fromMs) {
    frame = requestAnimationFrame((nowMs) => {
      // A tab that was hidden resumes where it stood.
      const stepS = clamp(nowMs - fromMs, 0, 500) / 1000 * pace.value;
      seek((state.timeS ?? missionEndS) + stepS);
      if (state.timeS === null) pause();
      else advance(nowMs);
    });
  }

  button.addEventListener("click", () => {
    if (frame !== null) return pause();
    const picked = sorties[state.sortie];
    if (picked && !isFlying(picked, state.timeS ?? Infinity)) seek(picked.startS);
    else if (state.timeS === null) seek(stops[state.stop]?.arriveS ?? missionStartS);
    button.textContent = "Pause";
    advance(performance.now());
  });
  slider.addEventListener("input", () => seek(slider.valueAsNumber));
  watch(["timeS"], () => {
    slider.value = state.timeS ?? missionEndS;
    $("#clock").textContent = clock(state.timeS ?? missionEndS);
    slider.setAttribute("aria-valuetext", $("#clock").textContent);
    $$(".drone .status").forEach((status, i) => (status.textContent = statusOf(drones[i])));
    if (truckMoves) $("#truck .status").textContent = truckStatus();
  });
}

/** Go to a mission time. At the mission's end, the whole plan is shown. */
function seek(timeS) {
  update({ timeS: timeS < missionEndS - 1e-6 ? Math.max(timeS, missionStartS) : null });
}

function truckStatus() {
  if (state.timeS === null) return counted(stops.length, "stop");
  const { stop, doing } = truckAt(state.timeS);
  const verb = { stands: "At", packs: "Packing up at", drives: "Driving to", "sets up": "Setting up at" }[doing];
  return `${verb} ${stop.index + 1}, ${isolated(stop.name)}`;
}

function statusOf(drone) {
  if (!drone.sorties.length) return "Does not fly";
  if (state.timeS === null) {
    const loadKg = sum(drone.sorties.map((sortie) => sortie.tank[0]));
    return `${counted(drone.sorties.length, "sortie")} · ${liquidText(loadKg, 0)}`;
  }
  const sortie = drone.sorties.find((one) => state.timeS < one.endS);
  if (!sortie) return drone.sorties.at(-1).landsAway ? "Landed away" : "Finished";
  if (state.timeS < sortie.startS) {
    const { stop, doing } = truckAt(state.timeS);
    if (doing === "drives") return "On the truck";
    return stop.index === sortie.stop ? `On pad until ${clock(sortie.startS)}` : `Flies next at stop ${sortie.stop + 1}`;
  }
  const { leg, tankKg, battery } = momentOf(sortie, state.timeS);
  return `${sortie.swath[leg] ? "Spraying" : "Transit"} · ${liquidText(tankKg, 1)} · ${percent(battery)}`;
}

function startPicking(view) {
  const choice = $("#sortie-choice");
  const show = (index) => {
    pickOut({ sortie: index });
    view.frame(index === null ? view.home : sorties[index].box);
  };
  choice.addEventListener("change", () => show(choice.value === "" ? null : Number(choice.value)));
  onPick($("#timeline"), "sortie", show);
  onPick($("#loads"), "sortie", (index) => {
    show(index);
    $("#map-section").scrollIntoView();
  });
  for (const list of $$("#timeline, #stops")) {
    onPick(list, "stop", (index) => {
      pickOut({ stop: index });
      view.frame(stops[index].box);
      if (list.id === "stops") $("#map-section").scrollIntoView();
    });
  }
  onPick($(".fleet"), "drone", (index) => pickOut({ drone: index === state.drone ? null : index }));
  document.addEventListener("keydown", (event) => event.key === "Escape" && pickOut());
  watch(["stop"], () => {
    // A long load sheet scrolls, and should open at the stop that was picked out.
    if (state.stop === null) return;
    $("#loads").parentElement.scrollTop = $(`#loads-${state.stop + 1}`).offsetTop - $("#loads thead").offsetHeight;
  });
  watch(["sortie", "drone"], () => {
    choice.value = state.sortie ?? "";
    $$(".drone").forEach((button, i) => button.setAttribute("aria-pressed", i === state.drone));
    $("#sortie-facts").hidden = state.sortie === null;
    if (state.sortie === null) return;
    const facts = factsOf(sorties[state.sortie]);
    $$("#sortie-facts dd").forEach((slot, i) => (slot.textContent = facts[i]));
  });
}

function factsOf(sortie) {
  const sprayed = new Set(sortie.field.filter((field, leg) => field >= 0 && sortie.swath[leg]));
  const names = [...sprayed].map((field) => fields[field].name);
  const stop = data.hasStops ? [`${sortie.stop + 1}, ${isolated(stops[sortie.stop].name)}`] : [];
  const battery = data.hasBatteries ? [sortie.batteryNumber] : [];
  return [liquidText(sortie.tank[0], 2), clock(sortie.startS), clock(sortie.endS), ...stop, ...battery, names.join("\n")];
}
