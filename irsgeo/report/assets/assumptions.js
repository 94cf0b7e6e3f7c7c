// The plan's radios and settings, and what its model leaves out.

import { el, facts, table } from "./dom.js";
import { measure } from "./format.js";
import { summary } from "./summary.js";

export const radioTable = () =>
  table(
    ["Radio", "#Power", "#Antenna", "#Noise"],
    summary.radios.map(({ name, power_dbm, gain_dbi, noise_dbm }) => [
      name,
      measure(power_dbm, "dBm"),
      measure(gain_dbi, "dBi"),
      measure(noise_dbm, "dBm"),
    ]),
  );

export const settingList = (settings = summary.settings) =>
  facts(...settings.map(({ name, value }) => [name, value]));

export const omissionList = () =>
  el(
    "ul.omissions",
    {},
    summary.omissions.map(({ name, detail }) =>
      el("li", {}, el("strong", {}, `${name}. `), detail),
    ),
  );
