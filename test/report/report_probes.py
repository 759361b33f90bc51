"""Ways to read a report that is open in Chromium."""

import numpy as np

BLUE, ORANGE = (0, 114, 178), (230, 159, 0)

FIND_COLOUR = """async (wanted) => {
  await new Promise(requestAnimationFrame);
  const map = document.querySelector("#map");
  const copy = new OffscreenCanvas(map.width, map.height).getContext("2d");
  copy.drawImage(map, 0, 0);
  const { data } = copy.getImageData(0, 0, map.width, map.height);
  const found = [];
  for (let i = 0; i < data.length; i += 4) {
    const near = wanted.every((byte, k) => Math.abs(data[i + k] - byte) < 12);
    if (near && data[i + 3] > 250) found.push([(i / 4) % map.width, Math.floor(i / 4 / map.width)]);
  }
  return found.flat().join(" ");
}"""


def pixels(page, colour):
    """Where the map has a drone's full colour: on its pad, its passes and its marker."""
    return np.array(page.evaluate(FIND_COLOUR, colour).split(), float).reshape(-1, 2)


def on_screen(page, place):
    box = page.locator("#map").bounding_box()
    return box["x"] + place[0], box["y"] + place[1]


def scale_px_per_m(page):
    page.evaluate("new Promise(requestAnimationFrame)")
    scale = page.locator("#scale")
    return scale.bounding_box()["width"] / float(scale.inner_text().removesuffix(" m"))


def words(page, selector):
    return [" ".join(text.split()) for text in page.locator(selector).all_inner_texts()]
