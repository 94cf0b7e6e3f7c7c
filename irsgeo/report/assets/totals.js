// The head of the side panel: what the plan achieves, what it costs and what to check.

import { byId, el, facts, figure, fill, present } from "./dom.js";
import {
  besideHeadline, count, headline, measure, metres, money, number, outage, probability,
} from "./format.js";
import { plan } from "./model.js";
import { data } from "./page.js";
import { STATUSES } from "./theme.js";

export const statusCounts = Object.keys(STATUSES)
  .map((status) => [status, plan.links.filter((link) => link.status === status).length])
  .filter(([, amount]) => amount > 0);

function limitedFigure(name, total, used, limit, format) {
  const ofNew = used === total ? "" : `${format(used)} new`;
  if (limit == null) return figure(name, format(total), ofNew || "no limit");
  const width = `width:${Math.min(100, limit ? (100 * used) / limit : 100)}%`;
  const relation = ofNew ? `${ofNew}, limit` : used > limit ? "over" : "of";
  return figure(
    name,
    format(total),
    `${relation} ${format(limit)}`,
    el("span.meter", { "aria-hidden": "true" }, el("span", { style: width })),
  );
}

function solverVerdict({ algorithm, status, gap }) {
  if (algorithm === "evaluate") return ["Panels as given", "judged, not optimised"];
  if (status === "optimal") {
    const aim =
      data.settings.solve.objective === "serve"
        ? "the most links at the lowest cost"
        : "the lowest outage within the limits";
    return ["Proven optimal", aim];
  }
  const distance =
    gap == null ? "" : `, within ${number(Math.ceil(1e4 * gap) / 100, 2)}% of the optimum`;
  return [
    "Not proven optimal",
    (status === "time_limit" ? "stopped at the time limit" : `found by ${algorithm}`) + distance,
  ];
}

/** A batch names a job "district · variant · city", which is too long for one heading. */
export function showTitle() {
  const [first, ...rest] = data.name.split(" · ");
  fill(byId("title"), first, rest.length > 0 && [" ", el("small", {}, rest.join(" · "))]);
}

export function showTotals() {
  const {
    summary,
    settings: { budget, solve },
  } = data;
  const unserved = summary.links - summary.served - summary.direct;
  const newElements = plan.panels.reduce(
    (sum, panel) => sum + (panel.existing ? 0 : panel.elements),
    0,
  );
  const [verdict, why] = solverVerdict(data.solver);
  const [achieved, words] = headline(summary);
  const only = plan.links.length === 1 && plan.links[0].paths.length > 0 && plan.links[0];
  const remarks = [
    unserved > 0 && `${number(unserved)} unserved`,
    besideHeadline(summary),
    only && `outage ${outage(only.log10_outage)}`,
    plan.links.every((link) => link.target_outage === solve.target_outage)
      ? `target outage ${probability(solve.target_outage)}`
      : "targets set by link",
  ];
  fill(
    byId("totals"),
    el("p.headline", {}, el("strong", {}, achieved), words),
    el(
      "div.status-bar",
      { "aria-hidden": "true" },
      statusCounts.map(([status, amount]) =>
        el("span", {
          style: `flex:${amount};background:${STATUSES[status].colour}`,
          title: `${STATUSES[status].label}: ${amount}`,
        }),
      ),
    ),
    el("p.remark.sentence", {}, present(remarks).join(" · ")),
    el(
      "div.figures",
      {},
      limitedFigure(
        "Panels",
        summary.panels,
        summary.panels - summary.existing,
        budget.max_panels,
        number,
      ),
      limitedFigure("Elements", summary.elements, newElements, budget.max_total_elements, number),
      limitedFigure("Cost", summary.cost, summary.cost, budget.max_cost, money),
    ),
    el(
      data.solver.status === "optimal" && data.solver.algorithm !== "evaluate"
        ? "p.verdict.proven"
        : "p.verdict",
      {},
      el("strong", {}, verdict),
      `: ${why}`,
    ),
  );
}

/** The warnings, and then the other notices, as elements. */
export function notes() {
  const { total, shapes } = plan.buildings;
  const cut = shapes.length < total && {
    level: "warning",
    message: `The map draws the ${number(shapes.length)} buildings nearest the links. The plan used all ${number(total)}.`,
  };
  const notices = present([cut, data.notices]);
  return ["warning", "info"].map((level) =>
    notices
      .filter((notice) => notice.level === level)
      .map((notice) => el(`p.note.${level}`, {}, notice.message)),
  );
}

export function showNotices() {
  const [warnings, others] = notes();
  const counts = [
    warnings.length && count(warnings.length, "warning"),
    others.length && count(others.length, "notice"),
  ];
  const summary = el(
    warnings.length ? "summary.warning" : "summary",
    {},
    present(counts).join(" and "),
  );
  fill(byId("notices"), summary, warnings, others).hidden = !counts.some(Boolean);
}

export function assumptions() {
  const { radio, sites, panels, solve } = data.settings;
  const costs = [money(panels.fixed_cost), `${money(panels.cost_per_element)} an element`];
  if (panels.cost_per_height_m) costs.push(`${money(panels.cost_per_height_m)} a metre of height`);
  return facts(
    ["Carrier", `${measure(radio.frequency_ghz, "GHz", 3)}, ${radio.duplex} duplex`],
    [
      "Terminals",
      `${measure(radio.tx_power_dbm, "dBm")}, ${measure(radio.antenna_gain_dbi, "dBi")} antennas`,
    ],
    ["Noise", measure(radio.noise_dbm, "dBm")],
    ["SINR threshold", measure(radio.threshold_db, "dB")],
    ["Path loss", `${radio.model} model, exponent ${number(radio.path_loss_exponent, 2)}`],
    ["Panel loss", measure(radio.panel_loss_db, "dB")],
    ["Reserve", measure(radio.margin_db, "dB")],
    [
      "Blockage",
      radio.blockage_probability > 0 && `${probability(radio.blockage_probability)} for each path`,
    ],
    ["Target outage", probability(solve.target_outage)],
    ["Panel sizes", `${number(panels.min_elements)} to ${count(panels.max_elements, "element")}`],
    ["Panel cost", costs.join(" + ")],
    ["Mounting heights", `${sites.heights_m.map((height) => number(height, 2)).join(", ")} m`],
    [
      "Each hop",
      `up to ${metres(sites.max_distance_m)} and ${number(sites.max_incidence_deg, 1)}° off the normal`,
    ],
    ["Algorithm", data.solver.algorithm],
    [
      "Not modelled",
      plan.buildings.total > 0
        ? "terrain, trees and street furniture"
        : "buildings, terrain, trees and street furniture: no blocking was checked",
    ],
  );
}
