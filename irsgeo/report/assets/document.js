// The printed plan, as a document for a client. printing.js puts the map between its two parts.

import { omissionList, radioTable, settingList } from "./assumptions.js";
import { el, present, table } from "./dom.js";
import { bearing, count, level, metres, money, number, position } from "./format.js";
import { hostName } from "./model.js";
import { data } from "./page.js";
import { headline, hintList, keyFigures, overload, verdict, wallNote } from "./outcome.js";
import { rectangle } from "./panel_facts.js";
import { named, panelSheet } from "./panel_sheet.js";
import { airtime, covered, isArea, linkNoun, links, panels, summary } from "./summary.js";
import { statusBadge } from "./theme.js";

/** @typedef {import("./summary.js").Row} Row */

// With more panels than this, sheets are printed only on request.
const MOST_SHEETS = 90;
const SHEETS_A_PAGE = 3;
// A cause with so few links has room for each one's own reason.
const MOST_REASONS = 3;
const MOST_LINKS_NAMED = 300;

const wantsSheets = el("input", { type: "checkbox", id: "all-sheets" });

/** A choice for the screen, if there is one to make. */
export const sheetChoice = () =>
  panels.length > MOST_SHEETS &&
  el(
    "label.remark.sheet-choice",
    {},
    wantsSheets,
    `Print a sheet for each panel, about ${number(Math.ceil(panels.length / SHEETS_A_PAGE))} pages`,
  );

/** The day of printing: the file itself holds no date, so that equal plans give equal bytes. */
export const today = () => new Date().toLocaleDateString("en-GB", { dateStyle: "long" });

export const aboveMap = () => [el("div", {}, headline(), verdict(), overload()), keyFigures()];

/** The rest of page one. @param {number} warnings How many there are. */
export function belowMap(warnings) {
  const left = summary.omissions.filter((one) => one.is_main).map((one) => one.name.toLowerCase());
  return [
    el("h2", {}, "Radio and main assumptions"),
    el("div.columns", {}, radioTable(), settingList(summary.settings.filter((one) => one.is_main))),
    wallNote(),
    el(
      "p.limits",
      {},
      el("strong", {}, "Not modelled: "),
      `${left.join("; ")}. The full list is at the end`,
      warnings > 0 ? [", with ", el("strong.caution", {}, count(warnings, "warning")), "."] : ".",
    ),
  ];
}

/**
 * @param {string} selector
 * @param {string} title
 * @param {...unknown} children
 */
const section = (selector, title, ...children) =>
  el(`section.${selector}`, {}, el("h2", {}, title), children);

const costHeading = (/** @type {string} */ name) =>
  `#${name}${summary.currency && `, ${summary.currency}`}`;

/** Cents are shown on every line or on none, so that the lines add up to the total. */
function billOfMaterials() {
  const amounts = summary.materials.map((line) => line.cost);
  const decimals = amounts.every(Number.isInteger) ? 0 : 2;
  const exact = (/** @type {number} */ cost) => number(cost, decimals, decimals);
  const each = (/** @type {number} */ cost) =>
    Number.isInteger(cost) ? exact(cost) : number(cost, 2, 2);
  return section(
    "materials",
    "Bill of materials",
    table(
      ["Item", "#Quantity", costHeading("Mean price"), costHeading("Cost")],
      [
        ...summary.materials.map((line) => [
          line.item,
          number(line.count),
          each(line.unit_cost),
          exact(line.cost),
        ]),
        ["Total", "", "", exact(data.summary.cost)],
      ],
    ),
    summary.has_placeholder_prices &&
      el("p.caution", {}, "These are placeholder prices, and no quotation."),
  );
}

function panelSchedule() {
  const row = (/** @type {Row} */ panel) => [
    panel.id + (panel.assumed_height ? "\u00a0*" : ""),
    hostName(panel),
    position(panel.lat, panel.lon),
    panel.product || rectangle(panel),
    metres(panel.height_m),
    bearing(panel.azimuth_deg) +
      (panel.turn_deg ? ` (${panel.turn_deg > 0 ? "+" : ""}${number(panel.turn_deg, 1)}°)` : ""),
    isArea ? covered(panel.serves) : number(panel.serves),
    panel.existing ? "existing" : money(panel.cost),
  ];
  const headings = ["Panel", "Building", "Position", "Product or size", "#Height", "#Azimuth"];
  const remarks = [
    panels.some((panel) => panel.assumed_height) &&
      "* The building's height is assumed: check it on site.",
    panels.some((panel) => panel.turn_deg) &&
      "In parentheses: the bracket's turn, clockwise from above, which the azimuth includes.",
  ];
  return section(
    "panels",
    "Panels",
    table([...headings, isArea ? "#Adds" : "#Serves", costHeading("Cost")], panels.map(row)),
    el("p.remark", {}, present(remarks).join(" ")),
  );
}

function sheets() {
  if (panels.length <= MOST_SHEETS || wantsSheets.checked) {
    return section("sheets", "A sheet for each panel", panels.map(panelSheet));
  }
  const how = "Tick “Print a sheet for each panel” on the page, or choose one panel and print.";
  return el("p.remark", {}, `The ${number(panels.length)} panels' sheets are left out. ${how}`);
}

function hubTable() {
  const hasAirtime = summary.hubs.some((hub) => hub.airtime != null);
  const amount = isArea ? covered : number;
  const headings = ["Hub", "Position", "#Height", "Sector", "#EIRP", "#Serves", "#Of that, by panels"];
  const row = (/** @type {import("./summary.js").Hub} */ hub) => [
    hub.id,
    position(hub.lat, hub.lon),
    metres(hub.height_m),
    hub.azimuth_deg == null
      ? "none"
      : `${bearing(hub.azimuth_deg)}, ${number(hub.beamwidth_deg)}° wide`,
    level(hub.eirp_dbm, "dBm"),
    amount(hub.serves),
    amount(hub.serves_by_panel),
    ...(hub.airtime == null ? [] : [el(hub.airtime > 1 ? "strong.caution" : "span", {}, airtime(hub.airtime))]),
  ];
  return section(
    "hubs",
    "Hubs",
    table(hasAirtime ? [...headings, "#Airtime"] : headings, summary.hubs.map(row)),
    summary.hubs.map((hub) => hub.reason && el("p.caution", {}, hub.reason)),
  );
}

/** @param {Row[]} some */
const linkNames = (some) =>
  named(
    some.map((link) => link.id + (link.assumed_height ? "*" : "")),
    MOST_LINKS_NAMED,
  );

const assumedRemark = (/** @type {Row[]} */ some) =>
  some.some((link) => link.assumed_height) &&
  el("p.remark", {}, "* Rests on an assumed building height: check it on site.");

function withNoPanel() {
  const direct = links.filter((link) => link.status === "direct");
  const rows = [
    ["line", "By a clear line"],
    ["wall", "By a bare wall, to check on site"],
  ].flatMap(([route, words]) => {
    const some = direct.filter((link) => link.route === route);
    return some.length ? [[words, number(some.length), linkNames(some)]] : [];
  });
  return (
    rows.length > 0 &&
    section("lists", "Covered with no panel", table(["How", "#Count", "Which"], rows), assumedRemark(direct))
  );
}

/**
 * A remedy, in its hint's words if it has one.
 * @param {string} setting
 * @param {number} place Among the remedies of its links.
 */
function remedy(setting, place) {
  const hint = summary.hints.find(({ settings }) => settings.join(" and ").startsWith(setting));
  const words = hint && (place ? hint.what[0].toLowerCase() + hint.what.slice(1) : hint.what);
  return el("div", {}, place > 0 && "or ", words || el("code", {}, setting));
}

/** @param {import("./summary.js").Cause} group */
function cause({ status, cause, parts }) {
  const all = parts.flatMap(({ rows }) => rows.map((row) => links[row]));
  const otherwise = status === "not_selected" ? "That panel" : "No change was found";
  const byRemedy = (/** @type {import("./summary.js").Part} */ { remedies, rows }) => [
    remedies.length ? remedies.map(remedy) : otherwise,
    number(rows.length),
    linkNames(rows.map((row) => links[row])),
  ];
  return el(
    "div.cause",
    {},
    el("h3", {}, statusBadge(status), `${count(all.length, linkNoun)}: ${cause}`),
    all.length <= MOST_REASONS
      ? all.map((link) => el("p.reason", {}, el("strong", {}, linkNames([link])), link.reason))
      : [
          el("p.remark", {}, `For example, ${all[0].id}: ${all[0].reason}`),
          parts[0].remedies.length
            ? table(["What could help", "#Count", "Which"], parts.map(byRemedy))
            : el("p.names", {}, linkNames(all)),
        ],
  );
}

const unserved = () =>
  section(
    "lists.unserved",
    `Unserved ${linkNoun}s, by cause`,
    summary.unserved.map(cause),
    assumedRemark(links.filter((link) => link.isUnserved)),
    el("p.remark", {}, "Each one's own reason is on the map, and in links.csv."),
  );

/**
 * All that follows page one.
 * @param {Element[]} warnings
 * @param {Element[]} notices
 */
export const laterPages = (warnings, notices) => [
  summary.materials.length > 0 && billOfMaterials(),
  panels.length > 0 && [panelSchedule(), sheets()],
  summary.hubs.length > 0 && hubTable(),
  withNoPanel(),
  summary.unserved.length > 0 && unserved(),
  summary.hints.length > 0 &&
    section(
      "whole",
      "What would help",
      hintList(),
      el("p.remark", {}, "Each change was tried alone. Covering more may cost more."),
    ),
  warnings.length > 0 && section("warnings", "Warnings", warnings),
  section("whole", "All settings", el("div.columns", {}, radioTable(), settingList())),
  section("whole", "Not modelled", el("div.columns", {}, omissionList())),
  notices.length > 0 && section("routine", "Notices", notices),
];
