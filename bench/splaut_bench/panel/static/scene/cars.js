// Road traffic. It is only scenery: it obeys the reds and the booms, and nothing reads it.

import { set, svg } from "../dom.js";

const FAR_Y = 84, NEAR_Y = 520;
const UNITS_PER_S = 120; // a car that has passed its stop line is clear before a boom moves
const CLEAR_DEG = 80;
const BOOM_Y = { b: 140, a: 436 };
const COLOURS = ["#c8452f", "#f0e6cf", "#3f7d8c", "#e2b23c", "#5a6f4a", "#7d8794"];
// Traffic keeps right. A place is the distance driven since the car came into sight.
const LANES = [
  { side: 1, y: (place) => NEAR_Y - place, stop: 48, gap: 46 },
  { side: -1, y: (place) => FAR_Y + place, stop: 28, gap: 14 },
];
const CARS_IN_A_LANE = 3;
const LOOP = 3 * (NEAR_Y - FAR_Y); // most of it is out of sight
const stillness = matchMedia("(prefers-reduced-motion: reduce)");

const body = (colour, side) =>
  svg("g", { class: "car" },
    svg("path", { class: "tyres", d: "M-19-7v7M19-7v7" }),
    svg("rect", { x: -19, y: -38, width: 38, height: 22, rx: 8, fill: colour }),
    svg("rect", { class: "screen", x: -15, y: -34, width: 30, height: 11, rx: 4 }),
    svg("rect", { x: -26, y: -22, width: 52, height: 17, rx: 6, fill: colour }),
    ...[-18, 18].map((cx) => svg("circle", { cx, cy: -14, r: 3.5, fill: side > 0 ? "#7d1512" : "#fff6d5" })));

export function drawCars() {
  // Beyond boom b, between the booms, and this side of boom a.
  const layers = [svg("g"), svg("g"), svg("g")];
  const cars = LANES.flatMap((lane, n) => [...Array(CARS_IN_A_LANE).keys()].map((i) =>
    ({ lane, place: -(i + n / 2) * LOOP / CARS_IN_A_LANE, node: body(COLOURS[n * CARS_IN_A_LANE + i], lane.side) })));
  let beforeMs;

  function drive(car, units, mustStop) {
    const { lane, place } = car;
    const ahead = cars.filter((other) => other.lane === lane && other.place > place).map((other) => other.place - lane.gap);
    const limit = Math.min(...ahead, mustStop && place <= lane.stop ? lane.stop : Infinity);
    car.place = Math.max(place, Math.min(place + units, limit));
    if (car.place > NEAR_Y - FAR_Y) car.place -= LOOP + (car.place % 1); // so that no two share a place
  }

  function draw({ now_ms, outputs, angles_deg, danger }, timeScale) {
    const seconds = Math.min(2, Math.max(0, now_ms - (beforeMs ?? now_ms)) / 1000 * timeScale);
    beforeMs = now_ms;
    const reds = outputs.boom_lamps || outputs.lamp_left || outputs.lamp_right;
    const blocked = danger || Object.values(angles_deg).some((deg) => deg < CLEAR_DEG);
    for (const car of cars) {
      if (!stillness.matches) drive(car, seconds * UNITS_PER_S, reds || blocked);
      const y = car.lane.y(car.place), near = (y - FAR_Y) / (460 - FAR_Y);
      const caught = car.place > car.lane.stop && (danger || Math.min(angles_deg.a, angles_deg.b) < CLEAR_DEG / 2);
      const layer = layers[(y > BOOM_Y.b) + (y > BOOM_Y.a)];
      if (car.node.parentNode !== layer) layer[car.lane.side > 0 ? "append" : "prepend"](car.node);
      set(car.node, "visibility", car.place < 0 || caught || stillness.matches ? "hidden" : "visible");
      set(car.node, "data-crossing", car.place > car.lane.stop && !caught);
      if (car.place < 0) continue;
      set(car.node, "transform", `translate(${(car.lane.side * (27 + 21 * near)).toFixed(1)} ${y.toFixed(1)}) scale(${(0.62 + 0.55 * near).toFixed(2)})`);
    }
  }
  return { layers, draw };
}
