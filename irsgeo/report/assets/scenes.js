// Which links, panels, paths and straight lines the map shows, for drawing and for picking.

import { isOfUse, plan } from "./model.js";

// More links than this are a crowd: their lines are thinned, and not shown behind a choice.
export const CROWD_LINKS = 150;

const mainPathsOf = (links) => links.flatMap((link) => link.paths.filter((path) => path.isMain));
export const panelsOf = (links) => [...new Set(mainPathsOf(links).map((path) => path.panel))];

/** What to draw of these links: their ends, their main paths and the panels given. */
export const sceneOf = (links, panels) => ({
  links,
  panels,
  paths: mainPathsOf(links),
  lines: links.filter((link) => link.showsLine),
});

export function sceneOfChoice(item) {
  if (item.kind === "panel") {
    const paths = item.paths.filter(isOfUse);
    return { links: paths.map((path) => path.link), panels: [item], paths, lines: [] };
  }
  return {
    links: [item],
    panels: item.paths.map((path) => path.panel),
    paths: item.paths,
    lines: [item],
  };
}

export const wholePlan = sceneOf(plan.links, plan.panels);
const behindChoice = plan.links.length > CROWD_LINKS ? sceneOf([], plan.panels) : wholePlan;

export function scenesOf({ chosen, matches }) {
  const front = chosen ? sceneOfChoice(chosen) : matches;
  return front ? { front, faded: behindChoice } : { front: wholePlan };
}
