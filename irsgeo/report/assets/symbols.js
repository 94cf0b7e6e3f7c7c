// The map's signs, drawn at points in CSS pixels. The legend draws with the same functions.

import { el } from "./dom.js";
import {
  ASSUMED_INK, BLOCKED_RED, EXCLUDED_INK, INK, PANEL_ARROW, PANEL_BASE, PANEL_DIAMOND,
  PANEL_YELLOW, PATH_BLUE, STATUSES,
} from "./theme.js";

export function strokeLine(pen, points, colour, width, dash = []) {
  pen.beginPath();
  for (const point of points) pen.lineTo(point.x, point.y);
  pen.setLineDash(dash);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
  pen.setLineDash([]);
}

export function finishShape(pen, fillColour, lineColour, lineWidth) {
  pen.fillStyle = fillColour;
  pen.fill();
  pen.strokeStyle = lineColour;
  pen.lineWidth = lineWidth;
  pen.stroke();
}

export function drawDisc(pen, at, radius, ...style) {
  pen.beginPath();
  pen.arc(at.x, at.y, radius, 0, 2 * Math.PI);
  finishShape(pen, ...style);
}

export function drawPath(pen, points, size, colour = PATH_BLUE) {
  if (size > 1) strokeLine(pen, points, "#fff", 1.7 * size + 2.5);
  strokeLine(pen, points, colour, Math.max(1.7 * size, 1));
}

export const drawSparePath = (pen, points) => strokeLine(pen, points, "#5fa8d3", 1.2);

/** The straight line of a link: dashed, unless it is clear. */
export function drawDirectLine(pen, points, size, colour, isClear) {
  strokeLine(pen, points, colour, Math.max(1.5 * size, 1), isClear ? [] : [4 * size, 4.5 * size]);
}

export function drawFacade(pen, points, size, colour = INK) {
  pen.lineCap = "butt";
  strokeLine(pen, points, "#fff", 6.5 * size);
  strokeLine(pen, points, colour, 4.5 * size);
  pen.lineCap = "round";
}

/** Another facade that a link could use. It is thin if no panel there meets the target alone. */
export function drawOption(pen, points, colour, isEnough) {
  const width = isEnough ? 6 : 2.5;
  if (points.length === 1) return drawDisc(pen, points[0], width / 2 + 2, colour, "#2c4a3b", 1);
  pen.lineCap = "square"; // So that a wall of one metre still shows.
  strokeLine(pen, points, "#2c4a3b", width + 1.5);
  strokeLine(pen, points, colour, width);
  pen.lineCap = "round";
}

export const drawTerminal = (pen, at, size, colour) =>
  drawDisc(pen, at, 3.1 * size, "#fff", colour, 1.7 * size);

/** An arrowhead that stands on the wall and points the way the panel faces. */
export function drawPanel(pen, at, size, { azimuth_deg, existing }) {
  const outline = new Path2D(azimuth_deg == null ? PANEL_DIAMOND : PANEL_ARROW);
  pen.save();
  pen.translate(at.x, at.y);
  pen.rotate(((azimuth_deg ?? 0) * Math.PI) / 180);
  pen.scale(size, size);
  Object.assign(pen, {
    fillStyle: existing ? "#fff" : PANEL_YELLOW,
    strokeStyle: INK,
    lineWidth: 1.4,
  });
  pen.fill(outline);
  pen.stroke(outline);
  pen.lineWidth = 3;
  if (azimuth_deg != null) pen.stroke(new Path2D(PANEL_BASE));
  pen.restore();
}

const glyphs = Object.fromEntries(
  Object.entries(STATUSES).map(([status, { glyph }]) => [status, new Path2D(glyph)]),
);

export function drawBadge(pen, at, size, status) {
  pen.save();
  pen.translate(at.x, at.y);
  pen.scale(size, size);
  drawDisc(pen, { x: 0, y: 0 }, 7.5, STATUSES[status].colour, "#fff", 1.5);
  pen.stroke(glyphs[status]);
  pen.restore();
}

/** The ring around a panel whose wall may not be as high as the plan assumed. */
export function drawAssumedRing(pen, at, size) {
  pen.setLineDash([2 * size, 3.2 * size]);
  drawDisc(pen, at, 13.5 * size, "transparent", ASSUMED_INK, 1.2 * size);
  pen.setLineDash([]);
}

/** Hatch the canvas's current path. */
export function drawExcluded(pen) {
  const tile = el("canvas", { width: 8, height: 8 });
  for (const shift of [-8, 0, 8]) {
    strokeLine(
      tile.getContext("2d"),
      [
        { x: shift - 1, y: 9 },
        { x: shift + 9, y: -1 },
      ],
      `${EXCLUDED_INK}66`,
      1,
    );
  }
  pen.fillStyle = pen.createPattern(tile, "repeat");
  pen.fill("evenodd");
  pen.strokeStyle = EXCLUDED_INK;
  pen.lineWidth = 1;
  pen.stroke();
}

/** Tint the canvas's current path as the building that blocks a link. */
export function drawBlocker(pen) {
  pen.fillStyle = "#f8dfce";
  pen.fill("evenodd");
  pen.strokeStyle = `${BLOCKED_RED}aa`;
  pen.lineWidth = 1;
  pen.stroke();
}
