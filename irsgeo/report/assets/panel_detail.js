// The side panel for one panel: what to mount, where, and for which links.

import { el, facts, figure } from "./dom.js";
import { elevation } from "./elevation.js";
import { bearing, level, metres, money, number, panelSize, percent, position } from "./format.js";
import { hostName, isOfUse } from "./model.js";
import { itemRow, panelBadge } from "./rows.js";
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
      figure("Elements", number(panel.elements), panelSize(panel)),
      figure("Height", metres(panel.height_m), "to its centre"),
      figure("Cost", money(panel.cost), panel.existing && "already up"),
    ),
    panel.assumed_height &&
      el(
        "p.note.warning",
        {},
        "This building's height is assumed. Check on site that the wall is high enough.",
      ),
    panel.facade && panel.along_m != null && elevation(panel),
    facts(
      ["Azimuth", bearing(panel.azimuth_deg)],
      ["Position", position(panel.lat, panel.lon)],
      ["Building", panel.building],
      ["Facade", panel.facade?.id],
      ["Site", panel.site],
    ),
    !panel.paths.length && el("h3", {}, "No link can use it"),
    linkList("Links that use it", panel.paths.filter(isOfUse)),
    linkList(
      "In reach, but of little help",
      panel.paths.filter((path) => !isOfUse(path)),
    ),
  ];
}
