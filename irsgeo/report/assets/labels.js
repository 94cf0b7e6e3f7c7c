// Labels on the canvas that keep clear of each other and of the signs.

import { finishShape, strokeLine } from "./symbols.js";
import { FONT, INK } from "./theme.js";

const LABEL_CELL_PX = 5;
const LABEL_HEIGHT_PX = 15;
const LONGEST_LABEL = 24;

export class Labels {
  /** `window` is the part of the canvas that shows. */
  constructor(pen, window) {
    this.pen = pen;
    this.window = window;
    this.taken = new Set();
  }

  cells(at, halfWidth, halfHeight) {
    const cell = (value) => Math.round(value / LABEL_CELL_PX);
    const cells = [];
    for (let x = cell(at.x - halfWidth); x < cell(at.x + halfWidth); x++) {
      for (let y = cell(at.y - halfHeight); y < cell(at.y + halfHeight); y++)
        cells.push(x * 4096 + y);
    }
    return cells;
  }

  keepClear(at, radius) {
    for (const cell of this.cells(at, radius, radius)) this.taken.add(cell);
  }

  /** Whether the map's edge would cut the label of a point that shows. */
  isCut(at, centre, halfWidth, halfHeight) {
    const [middle, half] = [L.point(centre), [halfWidth, halfHeight]];
    const box = L.bounds(middle.subtract(half), middle.add(half));
    return this.window.contains(L.point(at)) && !this.window.contains(box);
  }

  /** Put `text` `gap` pixels from `at`, toward `azimuth` if there is room. Return whether it fits. */
  add(text, at, { azimuth = 0, gap = 10, colour = INK, isBoxed = false, hasLeader = false }) {
    const { pen } = this;
    const letters = [...text];
    const shown =
      letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : text;
    pen.font = `600 11px ${FONT}`;
    const halfWidth = pen.measureText(shown).width / 2 + (isBoxed ? 5 : 1);
    const halfHeight = LABEL_HEIGHT_PX / 2 + (isBoxed ? 1 : -1);
    for (const turn of [0, 45, -45, 90, -90, 135, -135, 180]) {
      const angle = ((azimuth + turn) * Math.PI) / 180;
      const [east, south] = [Math.sin(angle), -Math.cos(angle)];
      const side = (part) => Math.max(-1, Math.min(1, 1.6 * part));
      const centre = {
        x: at.x + east * gap + side(east) * halfWidth,
        y: at.y + south * gap + side(south) * halfHeight,
      };
      if (this.isCut(at, centre, halfWidth, halfHeight)) continue;
      const cells = this.cells(centre, halfWidth, halfHeight);
      if (cells.some((cell) => this.taken.has(cell))) continue;
      for (const cell of cells) this.taken.add(cell);
      if (hasLeader) {
        const along = (pixels) => ({ x: at.x + east * pixels, y: at.y + south * pixels });
        strokeLine(pen, [along(3), along(gap + 1)], colour, 0.6);
      }
      if (isBoxed) {
        pen.beginPath();
        pen.roundRect(
          centre.x - halfWidth,
          centre.y - halfHeight,
          2 * halfWidth,
          2 * halfHeight,
          4,
        );
        finishShape(pen, colour, "#fff", 1);
      }
      Object.assign(pen, {
        textAlign: "center",
        textBaseline: "middle",
        strokeStyle: "#ffffffe6",
        lineWidth: 3,
      });
      if (!isBoxed) pen.strokeText(shown, centre.x, centre.y + 0.5);
      pen.fillStyle = isBoxed ? "#fff" : colour;
      pen.fillText(shown, centre.x, centre.y + 0.5);
      return true;
    }
    return false;
  }
}

/** The direction from one point of the canvas to another, clockwise from north. */
export const azimuthOf = (from, to) => (Math.atan2(to.x - from.x, from.y - to.y) * 180) / Math.PI;
