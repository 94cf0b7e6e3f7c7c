// A link's routes with no panel: its clear line, its best wall path and its straight line.

/** @import { Buildings, Link, Point, Route, Stop, Wall } from "./types.js" */

/**
 * @param {Buildings} buildings
 * @param {Stop} bounce Its id is that of its building.
 * @returns {Wall | undefined}
 */
function wallAt({ shapes, partsOf }, bounce) {
  let [nearest, least] = [/** @type {Wall | undefined} */ (undefined), Infinity];
  for (const part of partsOf(bounce.id)) {
    for (const ring of shapes.rings(part)) {
      ring.forEach((corner, i) => {
        const points = [corner, ring[(i + 1) % ring.length]];
        const [from, to] = points.map((point) => L.point(point));
        const distance = L.LineUtil.pointToSegmentDistance(L.point(bounce), from, to);
        if (distance < least) [nearest, least] = [{ points, part }, distance];
      });
    }
  }
  return nearest;
}

/**
 * Hand the rows of `free_paths` to their links.
 * @param {any[]} rows
 * @param {object} plan
 * @param {Link[]} plan.links
 * @param {Buildings} plan.buildings
 * @param {number} plan.firstLeg
 * @param {(route: Route) => Stop} plan.startOf
 * @param {(lat: number, lon: number) => Point} plan.pointAt
 */
export function joinFreePaths(rows, { links, buildings, firstLeg, startOf, pointAt }) {
  for (const row of rows) {
    const link = (row.link = links[row.link]);
    const bounces = ["wall1", "wall2"].slice(0, row.bounces).map((wall) => ({
      id: row[`${wall}_building`],
      height_m: row[`${wall}_height_m`],
      ...pointAt(row[`${wall}_lat`], row[`${wall}_lon`]),
    }));
    row.points = [startOf(row), ...bounces, link.ends[1]];
    row.walls = bounces.map((bounce) => wallAt(buildings, bounce));
    row.firstLeg = firstLeg;
    firstLeg += row.bounces + 1;
    link[row.route === "wall" ? "wallPath" : "line"] = row;
  }
  links.forEach(listRoutes);
}

/**
 * @param {Link} link
 * @param {number} index
 */
function listRoutes(link, index) {
  const { line, wallPath, ends: points, distance_m } = link;
  link.isClear = line?.points[0] === points[0];
  const hasStraight = !link.isClear && link.status !== "outside_data";
  const straight = { route: "straight", link, points, distance_m, firstLeg: index };
  const routes = [...link.paths, line, wallPath, hasStraight && straight].filter(Boolean);
  const isTaken = (/** @type {Route} */ route) => Number(route.route === link.route);
  link.routes = /** @type {Route[]} */ (routes).sort((a, b) => isTaken(b) - isTaken(a));
}
