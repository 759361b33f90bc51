// The altitudes under the map, and what is made of them: a shaded picture and contour lines.

const NO_DATA = 0xffff;
// The widest blur, in samples.
const MOST_REACH = 8;
// The direction of the light as east, north and up. It is north-west and 45° up, as on printed
// maps.
const SUN = [-0.5, 0.5, Math.SQRT1_2];
const [SHADOW, MOST_SHADOW, MOST_LIGHT] = [[38, 48, 58], 0.5, 0.75];
// Gentle ground is shaded as if steeper, up to this typical slope, or it would look level.
const [SHOWN_SLOPE, MOST_STEEPENING] = [0.25, 5];

class Relief {
  constructor(source) {
    Object.assign(this, source);
    const bytes = atob(this.samples);
    this.altitudes = new Float64Array(this.columns * this.rows).map((_, i) => {
      const level = bytes.charCodeAt(2 * i) + 256 * bytes.charCodeAt(2 * i + 1);
      return level === NO_DATA ? NaN : this.lowestM + level * this.unitM;
    });
  }

  placeOf(column, row) {
    return [this.northWest[0] + (column + 0.5) * this.stepM, this.northWest[1] - (row + 0.5) * this.stepM];
  }

  /** The altitude at a place. It is NaN where there is no data, or beyond the samples. */
  altitudeAt(x, y) {
    const [column, row] = [(x - this.northWest[0]) / this.stepM - 0.5, (this.northWest[1] - y) / this.stepM - 0.5];
    const [left, top] = [Math.floor(column), Math.floor(row)];
    if (left < 0 || top < 0 || left >= this.columns - 1 || top >= this.rows - 1) return NaN;
    const along = (i) => mix(this.altitudes[i], this.altitudes[i + 1], column - left);
    return mix(along(top * this.columns + left), along((top + 1) * this.columns + left), row - top);
  }

  /** Convert a share of one of the model's cells to a number of samples. */
  reachOf(share) {
    return Math.min(Math.round((share * this.cellM) / this.stepM), MOST_REACH);
  }

  /** The mean of the known values within `reach` samples of each, along the rows and then the columns. */
  blurred(values, reach) {
    const { columns, rows } = this;
    for (const [lines, apart, length, stride] of [[rows, columns, columns, 1], [columns, 1, rows, columns]]) {
      const means = new Float64Array(values.length);
      for (let line = 0; line < lines; line++) {
        for (let i = 0; i < length; i++) {
          let [total, count] = [0, 0];
          for (let k = Math.max(i - reach, 0); k <= Math.min(i + reach, length - 1); k++) {
            const value = values[line * apart + k * stride];
            if (Number.isNaN(value)) continue;
            total += value;
            count++;
          }
          means[line * apart + i * stride] = total / count;
        }
      }
      values = means;
    }
    return values;
  }

  /** The rise over the run to the east, and to the north. */
  slopes() {
    const { altitudes, columns, stepM } = this;
    const slope = (before, here, after) => ((after - before) / 2 || after - here || here - before) / stepM;
    const east = altitudes.map((here, i) => slope(i % columns ? altitudes[i - 1] : NaN, here, (i + 1) % columns ? altitudes[i + 1] : NaN));
    const north = altitudes.map((here, i) => slope(altitudes[i + columns], here, altitudes[i - columns]));
    // The slope jumps at each row and column of the model, which would show as a chequerboard.
    const reach = this.reachOf(1 / 3);
    return [east, north].map((values) => this.blurred(this.blurred(values, reach), reach || 1));
  }

  /** A pixel for each sample: clear where the ground is level, so that the colours under it show. */
  shading() {
    const [east, north] = this.slopes();
    const steepness = east.map((rise, i) => Math.hypot(rise, north[i])).filter((slope) => slope >= 0);
    const gain = clamp(SHOWN_SLOPE / (sum(steepness) / steepness.length) || 1, 1, MOST_STEEPENING);
    const image = new ImageData(this.columns, this.rows);
    for (let i = 0; i < east.length; i++) {
      const [dx, dy] = [gain * east[i], gain * north[i]];
      const light = (SUN[2] - dx * SUN[0] - dy * SUN[1]) / Math.hypot(dx, dy, 1) - SUN[2];
      if (light > 0) image.data.set([255, 255, 255, (255 * MOST_LIGHT * light) / (1 - SUN[2])], 4 * i);
      if (light < 0) image.data.set([...SHADOW, 255 * MOST_SHADOW * Math.min(-light / SUN[2], 1)], 4 * i);
    }
    const picture = Object.assign(document.createElement("canvas"), { width: this.columns, height: this.rows });
    picture.getContext("2d").putImageData(image, 0, 0);
    return picture;
  }

  /** Trace contours by marching squares. Each piece has its ends, and its altitude in intervals. */
  contours() {
    const { columns, rows, intervalM, unitM } = this;
    // A coarse model's lines have a corner at each row and column, which this rounds off.
    const altitudes = this.blurred(this.altitudes, this.reachOf(0.25));
    const corners = [[0, 0], [1, 0], [1, 1], [0, 1]];
    const pieces = [];
    for (let row = 0; row < rows - 1; row++) {
      for (let column = 0; column < columns - 1; column++) {
        // The altitudes are raised by one unit of their rounding, so that a terrace at a round
        // altitude is not covered in lines.
        const levels = corners.map(([across, down]) => (altitudes[(row + down) * columns + column + across] + unitM) / intervalM);
        for (let level = Math.floor(Math.min(...levels)) + 1; level <= Math.max(...levels); level++) {
          const ends = corners.flatMap((from, k) => {
            const next = (k + 1) % 4;
            if (levels[k] < level === levels[next] < level) return [];
            const share = (level - levels[k]) / (levels[next] - levels[k]);
            return [this.placeOf(column + mix(from[0], corners[next][0], share), row + mix(from[1], corners[next][1], share))];
          });
          for (let k = 0; k < ends.length; k += 2) pieces.push({ level, from: ends[k], to: ends[k + 1] });
        }
      }
    }
    return pieces;
  }
}
