// The facade as seen from the street, to scale, with the panel's place on it.

import { el, svg } from "./dom.js";
import { metres } from "./format.js";
import { PANEL_YELLOW } from "./theme.js";

const DRAWING = { width: 352, left: 14, right: 56, top: 22, bottom: 44, tallest: 170 };
const PERSON_M = 1.75;
// A panel of 30 cm on a wall of 80 m would be one pixel wide.
const SMALLEST_PANEL_PX = 6;

function dimension(from, to, text, textAt, anchor = "middle") {
  const tick = ({ x, y }) => (from.y === to.y ? `M${x} ${y - 4}v8` : `M${x - 4} ${y}h8`);
  return [
    svg("path", {
      class: "dimension",
      d: `M${from.x} ${from.y}L${to.x} ${to.y}${tick(from)}${tick(to)}`,
    }),
    svg("text", { ...textAt, "text-anchor": anchor }, text),
  ];
}

const person = (x, ground, scale) =>
  scale * PERSON_M >= 7 &&
  svg(
    "g",
    { class: "person", transform: `translate(${x} ${ground}) scale(${(scale * PERSON_M) / 14})` },
    svg("circle", { cy: -12.6, r: 1.4 }),
    svg("path", { d: "M-2-10.6h4l.4 5h-1L1.2 0H.3L0-5-.3 0h-.9l-.2-5.6h-1z" }),
  );

export function elevation(panel, tallest = DRAWING.tallest) {
  const { facade } = panel;
  const room = DRAWING.width - DRAWING.left - DRAWING.right;
  const top_m = Math.max(facade.height_m, panel.height_m + panel.tall_m / 2);
  const scale = Math.min(room / facade.length_m, tallest / top_m);
  const left = DRAWING.left + (room - facade.length_m * scale) / 2;
  const ground = DRAWING.top + top_m * scale;
  const x = (along_m) => left + along_m * scale;
  const y = (height_m) => ground - height_m * scale;
  const [right, roof, at] = [
    x(facade.length_m),
    y(facade.height_m),
    { x: x(panel.along_m), y: y(panel.height_m) },
  ];
  const square = (one) => {
    const enlargement = Math.max(scale, SMALLEST_PANEL_PX / Math.min(one.width_m, one.tall_m));
    const [wide, tall] = [one.width_m, one.tall_m].map((side_m) =>
      Math.min(side_m * enlargement, Math.max(side_m * scale, 3 * SMALLEST_PANEL_PX)),
    );
    return svg("rect", {
      class: one === panel ? "panel" : "panel other",
      fill: one.existing ? "#fff" : PANEL_YELLOW,
      x: x(one.along_m) - wide / 2,
      y: y(one.height_m) - tall / 2,
      width: wide,
      height: tall,
    });
  };
  const wall = `Wall ${metres(facade.length_m)} long, ${metres(facade.height_m)} high${panel.assumed_height ? " (assumed)" : ""}`;
  const place = `${metres(panel.along_m)} from the left end`;
  const textX = Math.min(Math.max((left + at.x) / 2, 72), DRAWING.width - 72);
  const drawing = svg(
    "svg",
    {
      class: "elevation",
      viewBox: `0 0 ${DRAWING.width} ${ground + DRAWING.bottom}`,
      role: "img",
      "aria-label": `${wall}. The panel's centre is ${place} and ${metres(panel.height_m)} up.`,
    },
    svg(
      "text",
      { class: "faint", x: (left + right) / 2, y: DRAWING.top - 9, "text-anchor": "middle" },
      wall,
    ),
    svg("rect", {
      class: panel.assumed_height ? "wall guessed" : "wall",
      x: left,
      y: roof,
      width: right - left,
      height: (facade.height_m - facade.min_height_m) * scale,
    }),
    person(x(facade.length_m * (panel.along_m > facade.length_m / 2 ? 0.15 : 0.85)), ground, scale),
    svg("path", { class: "ground", d: `M4 ${ground}H${DRAWING.width - 4}` }),
    svg("path", { class: "guide", d: `M${at.x} ${ground + 12}V${at.y}H${right + 10}` }),
    dimension({ x: left, y: ground + 12 }, { x: at.x, y: ground + 12 }, place, {
      x: textX,
      y: ground + 31,
    }),
    dimension(
      { x: right + 10, y: ground },
      { x: right + 10, y: at.y },
      metres(panel.height_m),
      { x: right + 17, y: Math.min(at.y + 4, ground - 4) },
      "start",
    ),
    Math.max(panel.width_m, panel.tall_m) * scale < 3 * SMALLEST_PANEL_PX &&
      svg("circle", { class: "halo", cx: at.x, cy: at.y, r: 11 }),
    facade.panels.map(square),
  );
  const enlarged =
    Math.min(panel.width_m, panel.tall_m) * scale < SMALLEST_PANEL_PX ? ", with the panel enlarged" : "";
  return el("figure", {}, drawing, el("figcaption.remark", {}, `From the street${enlarged}`));
}
