// The weights, the alternative that they choose, and the command that gives it.

function startTradeOff() {
  const weigh = (weights) => update({ weights, alternative: winnerAt(weights) });
  // An alternative's central weights choose it. One that never wins leaves the weights as they are.
  const pick = (alternative) => {
    const central = data.centralWeights[alternative];
    update({ alternative, weights: central.length ? central : state.weights ?? data.middleWeights });
  };
  pick(data.chosen);
  startWeightSpace(weigh);
  startSliders(weigh);
  watch(["layout"], drawScatter);
  $("#axes")?.addEventListener("change", drawScatter);
  onPick($("#scatter"), "alternative", pick);
  onPick($("#alternatives"), "alternative", pick);
  $("#copy").addEventListener("click", copyCommand);
  watch(["alternative", "weights", "layout"], showAlternative);
  if (data.routes.length) watch(["alternative", "layout"], drawRoute);
}

/** Moving one weight scales the others, so that they always add up to 1. */
function startSliders(onWeights) {
  const sliders = $$("input.weight");
  sliders.forEach((slider, moved) => {
    slider.addEventListener("input", () => {
      const share = slider.valueAsNumber / 100;
      const rest = 1 - state.weights[moved];
      const part = (weight) => (rest > 1e-6 ? weight / rest : 1 / (sliders.length - 1));
      onWeights(state.weights.map((weight, i) => (i === moved ? share : (1 - share) * part(weight))));
    });
  });
  watch(["weights"], () => {
    // Rounding the running sums keeps the figures adding up to 100.
    const upTo = (count) => Math.round(100 * sum(state.weights.slice(0, count)));
    sliders.forEach((slider, i) => {
      slider.value = 100 * state.weights[i];
      slider.nextElementSibling.textContent = `${upTo(i + 1) - upTo(i)}%`;
    });
  });
}

function showAlternative() {
  const { alternative } = state;
  const winner = winnerAt(state.weights);
  const name = (text) => Object.assign(document.createElement("b"), { textContent: text });
  const how = alternative === data.chosen ? "This report shows it." : "To fly it, run:";
  $("#winner").replaceChildren(
    ...(alternative === winner
      ? ["These weights choose ", name(`alternative ${alternative}`), `. ${how}`]
      : [name(`Alternative ${alternative}`), ` loses to ${winner} with these weights. ${how}`]),
  );
  for (const slot of $$("#command .pick")) slot.textContent = alternative;
  $("#copy").textContent = "Copy";
  markPicked("alternative", alternative);
}

async function copyCommand() {
  getSelection().selectAllChildren($("#command"));
  try {
    await navigator.clipboard.writeText($("#command").textContent);
    $("#copy").textContent = "Copied";
  } catch {
    // Some browsers keep the clipboard from a local file. The text is left selected to copy by hand.
    $("#copy").textContent = "Selected";
  }
}
