// What a district of a batch adds to its plan's page: its border, and the way back.

import { el } from "./dom.js";
import { data, map } from "./page.js";

const BORDER_COLOUR = "#6b3fa0";
// Above the footprints and below the plan.
const BORDER_LEVEL = "340";

/** @param {L.LatLngTuple[][]} rings */
function showBorder(rings) {
  const pane = map.createPane("district");
  pane.style.zIndex = BORDER_LEVEL;
  pane.style.pointerEvents = "none";
  const common = { renderer: L.svg({ pane: "district", padding: 1 }), interactive: false };
  L.polyline(rings, { ...common, color: "#fff", weight: 5, opacity: 0.7 }).addTo(map);
  const dashed = { color: BORDER_COLOUR, weight: 2.5, dashArray: "10 5 1 5", className: "border" };
  L.polyline(rings, { ...common, ...dashed }).addTo(map);
}

/** The legend's body is filled anew on each choice, so the border's line stands after it. */
function explainBorder() {
  const line = `display:inline-block;width:26px;margin-right:8px;vertical-align:middle;border-top:2.5px dashed ${BORDER_COLOUR}`;
  const entry = el("p", { style: "margin:0;padding:0 12px 9px" }, el("span", { style: line }), "District border");
  document.getElementById("legend")?.append(entry);
}

export function showDistrict() {
  /** @type {{ overview: string, rings: L.LatLngTuple[][] } | null} */
  const district = data.district;
  if (!district) return;
  const back = el("a", { id: "to-overview", href: district.overview, style: "color:var(--accent)" }, "← All districts");
  const eyebrow = document.querySelector(".masthead .eyebrow");
  eyebrow?.prepend(el("span.to-overview", {}, back, " · "));
  document.head.append(el("style", {}, "@media print { .to-overview { display: none; } }"));
  if (district.rings.length === 0) return;
  showBorder(district.rings);
  explainBorder();
}
