// The side panel for one panel: what to mount, where, and for which links.

import { el, facts, figure } from "./dom.js";
import { elevation } from "./elevation.js";
import { level, metres, number, percent } from "./format.js";
import { fromAbove } from "./from_above.js";
import { hostName, isOfUse } from "./model.js";
import { costValue, placeholderMark } from "./outcome.js";
import { panelFacts, rectangle } from "./panel_facts.js";
import { itemRow, panelBadge } from "./rows.js";
import { isArea } from "./summary.js";
import { STATUSES } from "./theme.js";

export function panelDetail(panel, _state, actions) {
  const describe = (path) => [
    STATUSES[path.link.status].label,
    `SINR ${level(path.sinr_db, "dB")}`,
    path.share >= 1 ? "meets its target" : `${percent(path.share)} of its target`,
  ];
  const linkList = (title, paths) =>
    paths.length > 0 && [
      el("h3", {}, title, el("span.amount", {}, number(paths.length))),
      el(
        "ul.rows",
        {},
        paths.map((path) => itemRow(path.link, actions, describe(path))),
      ),
    ];
  return [
    el("p.status", {}, panelBadge(panel), hostName(panel)),
    el(
      "div.figures",
      {},
      figure("Elements", number(panel.elements), rectangle(panel)),
      figure("Height", metres(panel.height_m), "to its centre"),
      figure("Cost", costValue(panel.cost), panel.existing ? "already up" : placeholderMark()),
    ),
    panel.assumed_height &&
      el(
        "p.note.warning",
        {},
        "This building's height is assumed. Check on site that the wall is high enough.",
      ),
    panel.facade && panel.along_m != null && elevation(panel),
    panel.facade && fromAbove(panel),
    facts(...panelFacts(panel), ["Site", panel.site]),
    !isArea && !panel.paths.length && el("h3", {}, "No link can use it"),
    linkList("Links that use it", panel.paths.filter(isOfUse)),
    linkList(
      "In reach, but of little help",
      panel.paths.filter((path) => !isOfUse(path)),
    ),
  ];
}
