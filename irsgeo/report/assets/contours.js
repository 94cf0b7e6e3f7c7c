// Contour lines of the relief, by marching squares.

/** @import { Grid } from "./types.js" */

const INTERVALS_M = [1, 2, 5, 10, 20, 50, 100, 200, 500];
const MOST_LEVELS = 24;

/**
 * Return a round interval, and the lines as x and y of both ends of each short piece.
 * @param {{ grid: Grid, elevation_m: Float32Array }} relief
 */
export function contoursOf({ grid: { box, columns, rows }, elevation_m }) {
  const lowest_m = elevation_m.reduce((least, one) => (one < least ? one : least), Infinity);
  const highest_m = elevation_m.reduce((most, one) => (one > most ? one : most), -Infinity);
  const interval_m = INTERVALS_M.find((one) => highest_m - lowest_m <= MOST_LEVELS * one) ?? 1000;
  const [width, height] = [(box[2] - box[0]) / columns, (box[3] - box[1]) / rows];
  const [across, down] = [
    [0, 1, 1, 0, 0],
    [0, 0, 1, 1, 0],
  ];
  const pieces = [];
  const corners = new Float64Array(5);
  for (let row = 0; row + 1 < rows; row++) {
    for (let column = 0; column + 1 < columns; column++) {
      for (let i = 0; i < 5; i++) {
        corners[i] = elevation_m[(row + down[i]) * columns + column + across[i]] / interval_m;
      }
      const top = Math.max(corners[0], corners[1], corners[2], corners[3]);
      const bottom = Math.min(corners[0], corners[1], corners[2], corners[3]);
      for (let level = Math.floor(bottom) + 1; level <= top; level++) {
        for (let i = 0; i < 4; i++) {
          if (corners[i] < level === corners[i + 1] < level) continue;
          const along = (level - corners[i]) / (corners[i + 1] - corners[i]);
          pieces.push(
            box[0] + width * (column + 0.5 + across[i] + along * (across[i + 1] - across[i])),
            box[1] + height * (row + 0.5 + down[i] + along * (down[i + 1] - down[i])),
          );
        }
      }
    }
  }
  return { interval_m, lowest_m, highest_m, pieces };
}
