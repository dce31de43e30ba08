// Road traffic. It is only scenery: it obeys the reds and the booms, and nothing reads it.
// A car's `distance` is how far it has driven since it came into sight, in the scene's units.

import { setAttribute, svg } from "../dom.js";
import { clamp } from "../numbers.js";
import { SCENE_HEIGHT } from "./scale.js";

const FAR_END_Y = 84;
const NEAR_END_Y = 520;
const FAR_BOOM_Y = 140;
const NEAR_BOOM_Y = 436;
const ROAD_LENGTH = NEAR_END_Y - FAR_END_Y;
const LOOP_LENGTH = 3 * ROAD_LENGTH; // most of it is out of sight
const SPEED_UNITS_PER_S = 120; // a car that has passed its stop line is clear before a boom moves
const MAX_STEP_S = 2;
const BOOM_CLEAR_DEG = 80;
const CARS_PER_LANE = 3;
const COLOURS = ["#c8452f", "#f0e6cf", "#3f7d8c", "#e2b23c", "#5a6f4a", "#7d8794"];
/** Traffic keeps right, so it drives away from the viewer on side 1, the right of the picture. */
const LANES = [
  { side: 1, distanceToY: (distance) => NEAR_END_Y - distance, stopLine: 48, spacing: 46 },
  { side: -1, distanceToY: (distance) => FAR_END_Y + distance, stopLine: 28, spacing: 14 },
];
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");

/** Create a car's picture: from behind on side 1 of the road, and from the front on the other. */
function createCarPicture(colour, side) {
  const lampColour = side > 0 ? "#7d1512" : "#fff6d5";
  return svg(
    "g",
    { class: "car" },
    svg("path", { class: "tyres", d: "M-19-7v7M19-7v7" }),
    svg("rect", { x: -19, y: -38, width: 38, height: 22, rx: 8, fill: colour }),
    svg("rect", { class: "screen", x: -15, y: -34, width: 30, height: 11, rx: 4 }),
    svg("rect", { x: -26, y: -22, width: 52, height: 17, rx: 6, fill: colour }),
    svg("circle", { cx: -18, cy: -14, r: 3.5, fill: lampColour }),
    svg("circle", { cx: 18, cy: -14, r: 3.5, fill: lampColour }),
  );
}

/** Create all the cars, evenly spaced round each lane's loop and not yet in sight. */
function createCars() {
  const cars = [];
  for (const [laneIndex, lane] of LANES.entries()) {
    for (let index = 0; index < CARS_PER_LANE; index++) {
      const distance = (-(index + laneIndex / 2) * LOOP_LENGTH) / CARS_PER_LANE;
      const colour = COLOURS[cars.length];
      cars.push({ lane, distance, node: createCarPicture(colour, lane.side) });
    }
  }
  return cars;
}

/** Return the SVG transform that puts a car in its lane at `y`, larger as it comes nearer. */
function perspectiveTransform(lane, y) {
  const nearness = (y - FAR_END_Y) / (SCENE_HEIGHT - FAR_END_Y);
  const x = lane.side * (27 + 21 * nearness);
  const size = 0.62 + 0.55 * nearness;
  return `translate(${x.toFixed(1)} ${y.toFixed(1)}) scale(${size.toFixed(2)})`;
}

/** The cars on the road, in three SVG layers that the scene puts behind and before the booms. */
export class Traffic {
  farLayer = svg("g"); // beyond boom b
  middleLayer = svg("g"); // between the booms
  nearLayer = svg("g"); // this side of boom a
  #cars = createCars();
  #previousMs;

  /** Drive the cars on to a snapshot's time, and draw them. */
  draw({ now_ms, outputs, angles_deg, danger }, timeScale) {
    const elapsedMs = now_ms - (this.#previousMs ?? now_ms);
    const elapsedS = clamp((elapsedMs / 1000) * timeScale, 0, MAX_STEP_S);
    this.#previousMs = now_ms;

    const lowestBoomDeg = Math.min(angles_deg.a, angles_deg.b);
    const isRedShowing = outputs.boom_lamps || outputs.lamp_left || outputs.lamp_right;
    const mustStop = isRedShowing || danger || lowestBoomDeg < BOOM_CLEAR_DEG;
    const isCrossingBlocked = danger || lowestBoomDeg < BOOM_CLEAR_DEG / 2;
    for (const car of this.#cars) {
      if (!reducedMotion.matches) this.#drive(car, elapsedS * SPEED_UNITS_PER_S, mustStop);
      this.#drawCar(car, isCrossingBlocked);
    }
  }

  /** Move a car on by `step`, but not into the car ahead, nor over the line if it must stop. */
  #drive(car, step, mustStop) {
    const { lane, distance } = car;
    let limit = mustStop && distance <= lane.stopLine ? lane.stopLine : Infinity;
    for (const other of this.#cars) {
      const isAhead = other.lane === lane && other.distance > distance;
      if (isAhead) limit = Math.min(limit, other.distance - lane.spacing);
    }
    car.distance = clamp(distance + step, distance, limit);
    // The fraction is taken off so that no two cars share a place.
    if (car.distance > ROAD_LENGTH) car.distance -= LOOP_LENGTH + (car.distance % 1);
  }

  /** Return the layer for a car at `y`. */
  #layerAt(y) {
    if (y > NEAR_BOOM_Y) return this.nearLayer;
    return y > FAR_BOOM_Y ? this.middleLayer : this.farLayer;
  }

  /** Draw a car in its place. One that is caught beyond its stop line is hidden. */
  #drawCar({ lane, distance, node }, isCrossingBlocked) {
    const y = lane.distanceToY(distance);
    const layer = this.#layerAt(y);
    if (node.parentNode !== layer) {
      if (lane.side > 0) layer.append(node);
      else layer.prepend(node);
    }
    const isInSight = distance >= 0;
    const isPastStopLine = distance > lane.stopLine;
    const isCaught = isPastStopLine && isCrossingBlocked;
    const isVisible = isInSight && !isCaught && !reducedMotion.matches;
    setAttribute(node, "visibility", isVisible ? "visible" : "hidden");
    setAttribute(node, "data-crossing", isPastStopLine && !isCaught);
    if (isInSight) setAttribute(node, "transform", perspectiveTransform(lane, y));
  }
}
