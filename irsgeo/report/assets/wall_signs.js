// The signs of paths that bounce off bare walls, drawn at points in CSS pixels.

import { drawDisc, drawFacade, drawPath, strokeLine } from "./symbols.js";
import { WALL_PURPLE } from "./theme.js";

/** @import { Pen, Point } from "./types.js" */

/**
 * @param {Pen} pen
 * @param {Point[]} points
 * @param {number} size
 */
export const drawWall = (pen, points, size) => drawFacade(pen, points, 0.8 * size, WALL_PURPLE);

/**
 * A solid line with a dot at each bounce, or a dotted one if the plan does not count it.
 * @param {Pen} pen
 * @param {Point[]} points
 * @param {number} size
 * @param {boolean} isUsed
 */
export function drawWallPath(pen, points, size, isUsed) {
  if (isUsed) drawPath(pen, points, size, WALL_PURPLE);
  else strokeLine(pen, points, WALL_PURPLE, 1.6, [0.1, 4]);
  const [fill, line] = isUsed ? [WALL_PURPLE, "#fff"] : ["#fff", WALL_PURPLE];
  for (const bounce of points.slice(1, -1)) drawDisc(pen, bounce, 3.2 * size, fill, line, size);
}
