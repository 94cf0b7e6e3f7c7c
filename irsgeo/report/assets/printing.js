// On paper the map is redrawn at the page's size, and the lists become whole tables.

import { frame } from "./camera.js";
import { byId, el, fill, table } from "./dom.js";
import {
  bearing, count, gain, measure, metres, money, number, outage, position,
} from "./format.js";
import { hostName, plan } from "./model.js";
import { map } from "./page.js";
import { STATUSES, statusBadge } from "./theme.js";
import { assumptions, notes } from "./totals.js";

const PRINT_DENSITY = 3;

function schedule() {
  const star = (item) => (item.assumed_height ? "\u00a0*" : "");
  const panelRow = (panel) => [
    panel.id + star(panel),
    hostName(panel),
    position(panel.lat, panel.lon),
    metres(panel.height_m),
    bearing(panel.azimuth_deg),
    number(panel.elements),
    measure(panel.width_m, "m", 2, 2),
    panel.existing ? "existing" : money(panel.cost),
  ];
  const linkRow = (link) => [
    link.id + star(link),
    el("span.status", {}, statusBadge(link.status), STATUSES[link.status].label),
    outage(link.log10_outage),
    gain(link.margin_db),
    link.reason || link.paths.map((path) => path.panel.id).join(", "),
  ];
  const [warnings, others] = notes();
  return [
    warnings,
    plan.panels.length > 0 && [
      el("h2", {}, "Panels"),
      table(
        ["Panel", "Building", "Position", "#Height", "#Azimuth", "#Elements", "#Side", "#Cost"],
        plan.panels.map(panelRow),
      ),
    ],
    el("h2", {}, "Links"),
    table(
      ["Link", "Status", "#Outage", "#Margin", "Panels, or why not served"],
      plan.links.map(linkRow),
    ),
    [...plan.panels, ...plan.links].some(star) &&
      el("p.remark", {}, "* Rests on an assumed building height: check it on site."),
    el("div.whole", {}, el("h2", {}, "Assumptions"), assumptions()),
    others.length > 0 && [el("h2", {}, "Notices"), others],
  ];
}

export function prepareForPrint(state, layers, planLayer) {
  const legend = byId("legend");
  let screen = null;
  const setPrinting = (isPrinting) => {
    document.documentElement.classList.toggle("printing", isPrinting);
    document.documentElement.classList.toggle("sheet", isPrinting && Boolean(state.chosen));
    for (const layer of layers) layer.leastDensity = isPrinting ? PRINT_DENSITY : 1;
    fill(byId("schedule"), isPrinting && !state.chosen && schedule());
    map.invalidateSize({ animate: false });
  };
  addEventListener("beforeprint", () => {
    if (screen) return;
    screen = {
      centre: map.getCenter(),
      zoom: map.getZoom(),
      bounds: map.getBounds(),
      open: legend.open,
    };
    legend.open = true;
    state.hovered = null;
    setPrinting(true);
    if (state.isMovedByHand) map.fitBounds(screen.bounds, { animate: false });
    else frame(state.chosen, { animate: false });
    for (const layer of layers) layer.redraw();
    const { unlabelled } = planLayer.painted;
    fill(
      byId("unlabelled"),
      unlabelled > 0 &&
        `No room for the labels of ${count(unlabelled, "panel")}. Zoom in and print again to see them.`,
    );
  });
  addEventListener("afterprint", () => {
    if (!screen) return;
    legend.open = screen.open;
    setPrinting(false);
    map.setView(screen.centre, screen.zoom, { animate: false });
    screen = null;
  });
  byId("print").addEventListener("click", () => print());
}
