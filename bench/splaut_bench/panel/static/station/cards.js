// The controls, grouped as the staff had them. Any lever can be pulled: it is the rig that refuses.

import { act } from "../commands.js";
import { html, icon, set, setIcon } from "../dom.js";
import { capital, labelOf, t } from "../i18n.js";
import { ST, bell, caption, card, control, flagged, key, lamp, leverDrawing, painted, relay, row } from "./parts.js";
import { leverState, missing } from "./reasons.js";

const tiles = (items) => html("div", { class: "tiles" }, ...items);
const tile = (...children) => html("div", { class: "tile" }, ...children);
const heading = (...children) => html("h3", {}, ...children);

function lock(free) {
  const node = html("span", { class: "bolt live" }, icon("locked"));
  return painted(node, (now) => setIcon(node, now.output(free) ? "unlocked" : "locked"));
}

/** A lever, what goes with it, and what it is missing. */
function leverTile(about, purpose, free, ...extras) {
  const [name, kind] = [labelOf(about.split(".")[0]), about.split(".")[1]];
  const state = caption((now) => t("lever_state", leverState(about, now)));
  const button = control("hold", about, `${capital(t("station_lever", kind, { name }))}, ${purpose}`,
    leverDrawing(), html("span", {}, html("b", {}, name, free ? lock(free) : ""), state), html("span", { class: "purpose" }, purpose));
  const why = caption((now) => capital(missing(about, now)), html("p", { class: "why live", id: `why-${about}` }));
  set(button, "aria-describedby", why.id);
  const node = tile(button, ...extras, why);
  set(node, "data-lever", about);
  return flagged(node, "state", (now) => leverState(about, now));
}

export const routeOf = ({ line, move, track }) => (move === "arrival" ? [line, track] : [track, line]).map(labelOf).join(" → ");

export function trainButton(name) {
  const label = t("station", "pass", { name });
  const button = html("button", { "data-do": "pass", value: name, "aria-label": label, title: label }, t("station", "train"));
  button.addEventListener("click", () => act("pass", ST + name));
  return button;
}

/** It is there only while a train waits at the lever's signal. */
export function dangerButton(name, signal) {
  const button = html("button", { class: "at-danger", "data-do": "pass-at-danger", value: name }, t("station", "pass_at_danger"));
  button.addEventListener("click", () => act("pass-at-danger", ST + name));
  return painted(button, (now) => button.toggleAttribute("hidden", !now.railway?.waiting.includes(signal)));
}

const explained = (...names) => html("p", { class: "hint" }, names.map((name) => t("explained", name)).join(" "));

const tdKeys = ({ report }) => report.td_keys.map((way) => key("hold", `${way}.Td`, "", `Td ${labelOf(way)}`));

const frame = ({ levers, report }) =>
  card("frame",
    tiles(Object.entries(levers).map(([name, route]) => {
      const node = leverTile(`${name}.lever`, routeOf(route), `${name}.free`, row(key("hold", `${name}.Tb`, name, "Tb"), trainButton(name)));
      node.append(dangerButton(name, report.conditions[name].signal));
      return node;
    })),
    explained("tb"));

function otherCabin({ levers, report }) {
  const consents = report.cabin_tb_keys.map((name) =>
    leverTile(`${name}.cabin_consent`, routeOf(levers[name]), `${name}.cabin_free`,
      key("hold", `${name}.cabin_Tb`, t("station_lever", "cabin_consent", { name }), "Tb"), lamp(`${name}.cabin_given`, "", "not_given", "given")));
  return consents.length ? card("cabin", tiles(consents)) : "";
}

function dispatcher(station) {
  const { cabins, levers, report } = station;
  if (cabins === "one") return report.td_keys.length ? card("dispatcher", row(...tdKeys(station)), explained("td")) : "";
  const consents = Object.entries(levers).map(([name, route]) =>
    leverTile(`${name}.consent`, routeOf(route), `${name}.consent_free`, lamp(`${name}.consent_given`, "", "not_given", "given")));
  const tb = report.track_tb_keys.map((track) => tile(key("hold", `${track}.Tb`, "", `Tb ${track}`), relay(`${track}.CBT`, "CBT")));
  const td = tdKeys(station).map((each, n) => tile(each, relay(`${report.td_keys[n]}.Td_relay`, "Td")));
  return card("dispatcher", tiles(consents), tiles([...tb, ...td]), explained("td"));
}

function blocks({ lines }) {
  const instruments = Object.entries(lines).filter(([, { block }]) => block).map(([line, { block }]) =>
    leverTile(`${line}.block_handle`, t("block_form", block), null,
      key("hold", `${line}.bell_key`, line, t("station", "bell_key")),
      key("hold", `${line}.block_release`, line, t("station", "block_release")),
      html("div", { class: "pilots" }, relay(`${line}.K`, "K"), relay(`${line}.P`, "P"),
        lamp(`${line}.block_free`, t("station", "free")), lamp(`${line}.block_consent`, t("page", "consent")),
        bell(`${line}.block_bell`, t("lamp", "bell")))));
  return instruments.length ? card("blocks", tiles(instruments), explained("k")) : "";
}

function zones({ zones: names, shunts }) {
  if (!names.length && !Object.keys(shunts).length) return "";
  const keys = names.map((zone) =>
    tile(control("take-key", zone, t("station", "zone_key", { zone }), html("span", {}, icon("key"), zone),
      html("small", { class: "state" }, t("station", "key_out"))), lamp(`${zone}.lamp`, "")));
  const moves = Object.entries(shunts).map(([name, { track, direction, area }]) =>
    leverTile(`${name}.lever`, `${direction === "left" ? `← ${track}` : `${track} →`}\n${labelOf(area)}`, `${name}.free`));
  const areas = [...new Set(Object.values(shunts).map(({ area }) => area))];
  const te = areas.length ? html("div", {}, relay("left.Te", "Te ←"), relay("right.Te", "Te →")) : "";
  return card("zones", row(...keys), tiles(moves), row(...areas.map((area) => key("hold", `${area}.F_Te`, "", `F/Te ${labelOf(area)}`)), te));
}

/** "normal", "reverse", "lost", or "none" for points that have no detection. */
export function detection(name, now) {
  if (!Object.hasOwn(now.outputs, `${ST}${name}.lamp`)) return "none";
  return ["normal", "reverse"].find((at) => now.output(`${name}.D_${at}`)) ?? "lost";
}

/** What a set of points shows, and the keys that it has. `holds` is all that a hand can hold. A route has a `wanted` position. */
export function pointsParts(name, holds, wanted) {
  const keyed = ["normal", "reverse"].filter((at) => holds.includes(`${name}.key_${at}`));
  const wants = (at, now) => now.input(`${name}.${at}`) && !now.input(`${name}.key_${at}`);
  const keys = keyed.map((at) =>
    flagged(row(key("hold", `${name}.key_${at}`, name, t("station", `key_${at}`), t("station", "turned"))), "wanted", (now) => wants(at, now) && at === (wanted ?? at)));
  const state = caption((now) =>
    t("detection", keyed.some((at) => wants(at, now)) ? "no_key" : detection(name, now)) +
    (now.output(`${name}.locked`) ? t("station", "locked") : ""), html("span"));
  const pilot = flagged(html("span", { class: "pilot live" }, html("i"), state), "lit", (now) => now.output(`${name}.lamp`));
  const thrown = flagged(row(key("throw", name, name, t("station", "throw"), "✓")), "wanted", (now) => Boolean(wanted) && now.inputs[`${ST}${name}.${wanted}`] === false);
  return { pilot, keys: [...keys, thrown] };
}

function points(station, holds) {
  const sets = Object.entries(station.points).map(([name, { scheme }]) => {
    const { pilot, keys } = pointsParts(name, holds);
    return html("div", { class: "tile", "data-points": name },
      heading(name, html("small", {}, scheme === "none" ? "" : scheme), pilot),
      row(...keys, ...["unlock", "trail"].map((what) => key(what, name, name, t("station", what), "✓"))));
  });
  const ts = holds.includes("Ts") ? key("hold", "Ts", "", t("station", "ts")) : "";
  const detected = Object.values(station.points).some(({ scheme }) => scheme !== "none");
  const keyed = Object.values(station.points).some(({ scheme }) => scheme.startsWith("S.97"));
  return sets.length ? card("points", ...sets, row(detected ? bell("St", t("station", "st")) : "", ts), keyed ? explained("s97") : "") : "";
}

const vehicles = (detectors) =>
  card("vehicles", tiles(detectors.map((name) => key("occupy", name, "", labelOf(name), t("station", "occupied")))));

export function cards(station, actions) {
  const targets = (what) => actions[what].map((name) => name.slice(ST.length));
  return [
    points(station, targets("hold")), frame(station), dispatcher(station), otherCabin(station),
    blocks(station), zones(station), vehicles(targets("occupy")),
  ];
}
