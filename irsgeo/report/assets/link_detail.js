// The side panel for one link: its result, its link budget and the facades it could use.

import { el, facts, figure, fill, table } from "./dom.js";
import {
  count, gain, level, metres, number, outage, percent, position, probability,
} from "./format.js";
import { hostName, optionName, otherOptions, plan, qualityFill } from "./model.js";
import { data } from "./page.js";
import { itemRow } from "./rows.js";
import { STATUSES, statusBadge } from "./theme.js";

const OPTIONS_LISTED = 6;

function linkBudget(path) {
  const hop = (end) => [
    end === "a" ? "Hop in" : "Hop out",
    gain(-path[`${end}_hop_loss_db`]),
    metres(path[`${end}_distance_m`]) +
      (path.panel.azimuth_deg == null
        ? ""
        : `, ${number(path[`${end}_incidence_deg`])}° off the normal`),
  ];
  const row = (kind, [name, value, remark]) =>
    el(
      `tr.${kind}`,
      {},
      el("th", { scope: "row" }, name, remark && el("span.remark", {}, remark)),
      el("td.number", {}, value),
    );
  const noise = data.settings.radio.duplex === "full" ? "Noise and loop interference" : "Noise";
  return el(
    "table.budget",
    {},
    el(
      "tbody",
      {},
      [
        ["Transmit power", level(path.tx_power_dbm, "dBm")],
        ["Both antennas", gain(path.antenna_gain_db)],
        hop("a"),
        ["Array gain", gain(path.array_gain_db), count(path.panel.elements, "element")],
        hop("b"),
        ["Panel loss", gain(0 - path.panel_loss_db)],
        ["Reserve", gain(0 - path.reserve_db)],
      ].map((step) => row("step", step)),
      row("sum", ["Mean received power", level(path.rx_power_dbm, "dBm")]),
      row("step", [noise, level(path.noise_dbm, "dBm")]),
      row("sum", [
        "Mean SINR",
        level(path.sinr_db, "dB"),
        `needs ${level(path.threshold_db, "dB")}`,
      ]),
      row("step", ["Outage of this path", outage(path.log10_outage)]),
    ),
  );
}

function pathSection(link, state, actions) {
  const budget = el("div", {}, linkBudget(state.path));
  const title = el("h3", {}, `Link budget through ${state.path.panel.id}`);
  const picker =
    link.paths.length > 1 &&
    el(
      "select",
      {
        "aria-label": "Path",
        change: ({ target }) => {
          const path = link.paths[target.selectedIndex];
          actions.showPath(path);
          fill(title, `Link budget through ${path.panel.id}`);
          fill(budget, linkBudget(path));
        },
      },
      link.paths.map((path) => el("option", {}, path.panel.id)),
    );
  const describe = (path) => [
    hostName(path.panel),
    `SINR ${level(path.sinr_db, "dB")}`,
    path.share >= 1 ? "meets the target" : `${percent(path.share)} of the target`,
  ];
  return [
    el("h3", {}, link.paths.length > 1 ? "Its panels, strongest first" : "Its panel"),
    el(
      "ul.rows",
      {},
      link.paths.map((path) => itemRow(path.panel, actions, describe(path))),
    ),
    el("div.whole", {}, el("div.heading", {}, title, picker), budget),
  ];
}

function optionSection(link, actions) {
  const options = otherOptions(link);
  if (!options.length) return null;
  const listed = options.slice(0, OPTIONS_LISTED);
  const noun = options.some((option) => option.facade) ? "facade" : "site";
  const name = (option) =>
    el(
      "span.option",
      { mouseenter: () => actions.hover(option), mouseleave: () => actions.hover(null) },
      el("span.swatch", { style: `background:${qualityFill(option)}` }),
      optionName(option),
    );
  const onMap =
    link.alternatives.length < link.facade_count
      ? `The map shows the best ${number(link.alternatives.length)}. `
      : "";
  return el(
    "div.whole",
    {},
    el("h3", {}, `${link.paths.length ? "Other " : "Possible "}${noun}s`),
    table(
      ["#Rank", noun === "site" ? "Site" : "Building", "#Elements", "#Margin"],
      listed.map((option) => [
        number(option.rank),
        name(option),
        number(option.elements),
        gain(option.margin_db),
      ]),
    ),
    el(
      "p.remark",
      {},
      `Both terminals can use ${count(link.facade_count, noun)}. ${onMap}The rank is by β, the log of the outage ` +
        "through one element. The margin is that of the largest panel that fits there, alone.",
    ),
  );
}

export function linkDetail(link, state, actions) {
  const terminal = (end) => [
    end.id,
    el("span.remark", {}, `${position(end.lat, end.lon)} · ${metres(end.height_m)} up`),
  ];
  const simulated = link.simulated_outage != null && [
    probability(link.simulated_outage),
    el(
      "span.remark",
      {},
      `${probability(link.simulated_low)} to ${probability(link.simulated_high)}, ${count(link.simulated_draws, "draw")}`,
    ),
  ];
  const hasPanels = link.paths.length > 0;
  const clear = link.status === "direct" && "The terminals see each other, so no panel is needed.";
  return [
    el("p.status", {}, statusBadge(link.status), STATUSES[link.status].label),
    (link.reason || clear) &&
      el(
        "p.note.reason",
        { style: `border-color:${STATUSES[link.status].colour}` },
        link.reason || clear,
      ),
    (hasPanels || link.margin_db != null) &&
      el(
        "div.figures",
        {},
        hasPanels &&
          figure("Outage", outage(link.log10_outage), `target ${probability(link.target_outage)}`),
        figure("Margin", gain(link.margin_db), hasPanels ? "to the target" : "at its best site"),
      ),
    link.assumed_height &&
      el(
        "p.note.warning",
        {},
        "This result rests on an assumed building height. Check it on site.",
      ),
    hasPanels && pathSection(link, state, actions),
    optionSection(link, actions),
    el(
      "div.whole",
      {},
      el("h3", {}, "Terminals"),
      facts(
        ["From", terminal(link.ends[0])],
        ["To", terminal(link.ends[1])],
        ["Distance", link.distance_m != null && metres(link.distance_m)],
        ["Blocked by", link.blocked_by && plan.buildings.nameOf(link.blocked_by)],
        ["Weight", link.weight !== 1 && number(link.weight, 3)],
        ["Simulated outage", simulated],
      ),
    ),
  ];
}
