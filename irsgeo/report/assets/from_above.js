// A panel on its wall from above, with the street below: the same way round as its elevation.

import { el, svg } from "./dom.js";
import { bearing, number } from "./format.js";
import { turnWords } from "./panel_facts.js";
import { PANEL_YELLOW } from "./theme.js";

const WIDTH = 240;
const HEIGHT = 150;
const WALL_Y = 26;
const HALF_PANEL = 42;
const GAP = 6;
const ARROW = 66;
const ARC = 48;

/** @param {number} degrees */
const radians = (degrees) => (degrees * Math.PI) / 180;

/** A point `far` from the origin, `degrees` clockwise from straight down. */
const toward = (/** @type {number} */ degrees, /** @type {number} */ far) => ({
  x: -far * Math.sin(radians(degrees)),
  y: far * Math.cos(radians(degrees)),
});

/** @param {number} turn_deg */
function turnMark(turn_deg) {
  const [end, label] = [toward(turn_deg, ARC), toward(-Math.sign(turn_deg) * 8, ARC)];
  return [
    svg("path", { class: "guide", d: `M0 0V${ARROW}` }),
    svg("path", {
      class: "dimension",
      d: `M0 ${ARC}A${ARC} ${ARC} 0 0 ${Number(turn_deg > 0)} ${end.x} ${end.y}`,
    }),
    svg(
      "text",
      { x: label.x, y: label.y + 4, "text-anchor": turn_deg > 0 ? "start" : "end" },
      `${number(Math.abs(turn_deg), 1)}°`,
    ),
  ];
}

/** @param {number} degrees Clockwise from straight down. */
function northArrow(degrees) {
  const letter = toward(degrees, 17);
  return svg(
    "g",
    { transform: `translate(${WIDTH - 26} ${WALL_Y + 30})` },
    svg("path", { class: "north", transform: `rotate(${degrees})`, d: "M0 9l4-17-4 4-4-4z" }),
    svg("text", { class: "faint", x: letter.x, y: letter.y + 4, "text-anchor": "middle" }, "N"),
  );
}

/** @param {import("./panel_facts.js").Panel} panel One that is on a facade. */
export function fromAbove(panel) {
  const { turn_deg, azimuth_deg } = panel;
  const swing = Math.abs(Math.sin(radians(turn_deg)));
  const arm = GAP + HALF_PANEL * swing;
  const tip = toward(turn_deg, ARROW + 4);
  const how = turn_deg ? `turned ${turnWords(panel)}` : "flush with the wall";
  const drawing = svg(
    "svg",
    {
      class: "above",
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
      role: "img",
      "aria-label": `From above, the panel is ${how}, and faces ${bearing(azimuth_deg)}.`,
    },
    svg("rect", { class: "building", x: 4, y: 4, width: WIDTH - 8, height: WALL_Y - 4 }),
    svg("path", { class: "ground", d: `M4 ${WALL_Y}H${WIDTH - 4}` }),
    svg("text", { class: "faint", x: 10, y: WALL_Y - 7 }, "Wall"),
    northArrow(turn_deg - azimuth_deg),
    svg(
      "g",
      { transform: `translate(${WIDTH / 2} ${WALL_Y + arm})` },
      svg("path", { class: "arm", d: `M0 0V${-arm}` }),
      turn_deg !== 0 && turnMark(turn_deg),
      svg(
        "g",
        { transform: `rotate(${turn_deg})` },
        svg("path", { class: "facing", d: `M0 0V${ARROW}m-4-7l4 7 4-7` }),
        svg("rect", {
          class: "face",
          fill: panel.existing ? "#fff" : PANEL_YELLOW,
          x: -HALF_PANEL,
          y: -3,
          width: 2 * HALF_PANEL,
          height: 6,
        }),
      ),
      svg("text", { x: tip.x, y: tip.y + 12, "text-anchor": "middle" }, bearing(azimuth_deg)),
    ),
  );
  return el("figure", {}, drawing, el("figcaption.remark", {}, `From above: ${how}`));
}
