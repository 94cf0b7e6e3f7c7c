// The links that no panel serves, for paper: by what covers them, or by why nothing does.

import { el, table } from "./dom.js";
import { count, number } from "./format.js";
import { named } from "./panel_sheet.js";
import { linkNoun, links, summary } from "./summary.js";
import { statusBadge } from "./theme.js";

/** @typedef {import("./summary.js").Row} Row */

// A cause with so few links has room for each one's own reason.
const MOST_REASONS = 3;
const MOST_LINKS_NAMED = 300;

/** @param {Row[]} some */
const linkNames = (some) =>
  named(
    some.map((link) => link.id + (link.assumed_height ? "*" : "")),
    MOST_LINKS_NAMED,
  );

const assumedRemark = (/** @type {Row[]} */ some) =>
  some.some((link) => link.assumed_height) &&
  el("p.remark", {}, "* Rests on an assumed building height: check it on site.");

export function freeLinks() {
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
    el(
      "section.lists",
      {},
      el("h2", {}, "Covered with no panel"),
      table(["How", "#Count", "Which"], rows),
      assumedRemark(direct),
    )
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

export const unservedLinks = () =>
  summary.unserved.length > 0 &&
  el(
    "section.lists.unserved",
    {},
    el("h2", {}, `Unserved ${linkNoun}s, by cause`),
    summary.unserved.map(cause),
    assumedRemark(links.filter((link) => link.isUnserved)),
    el("p.remark", {}, "Each one's own reason is on the map, and in links.csv."),
  );
