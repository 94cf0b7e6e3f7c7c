// The side panel for one hub: what it serves, through which panels, and how busy it is.

import { el, facts, figure } from "./dom.js";
import { level, metres, number, position } from "./format.js";
import { hubBadge } from "./hub_signs.js";
import { servedBy } from "./hubs.js";
import { antennaOf, itemList } from "./item_rows.js";
import { airtime, covered, isArea } from "./summary.js";
import { relief } from "./surroundings.js";

/** @import { Actions, Hub, State } from "./types.js" */

/**
 * @param {Hub} hub
 * @param {State} _state
 * @param {Actions} actions
 */
export function hubDetail(hub, _state, actions) {
  const amount = isArea ? covered : number;
  const unserved = hub.links.filter((link) => link.isUnserved);
  return [
    el("p.status", {}, hubBadge(hub), antennaOf(hub)),
    hub.reason && el("p.note.warning.reason", {}, hub.reason),
    el(
      "div.figures",
      {},
      figure(isArea ? "Covers" : "Serves", amount(hub.serves)),
      figure("Through panels", amount(hub.serves_by_panel)),
      hub.airtime != null && figure("Airtime", airtime(hub.airtime)),
    ),
    (hub.airtime ?? 0) > 1 &&
      el("p.note.warning", {}, "Its customers cannot all have their rates at once."),
    facts(
      ["Position", position(hub.lat, hub.lon)],
      ["Height", `${metres(hub.height_m)} above the ground`],
      ["Ground", relief && hub.ground_m != null && metres(hub.ground_m)],
      ["Beamwidth", hub.beamwidth_deg != null && `${number(hub.beamwidth_deg)}°`],
      ["EIRP", level(hub.eirp_dbm, "dBm")],
    ),
    itemList("Its panels", hub.panels, actions),
    itemList("Customers that it serves", servedBy(hub), actions),
    itemList("Unserved customers, for which it is the best or nearest", unserved, actions),
  ];
}
