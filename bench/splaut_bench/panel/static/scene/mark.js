// Four corners frame the subject of the public view's caption. A ring would seem to be a button.

import { inForce } from "../commands.js";
import { set, svg } from "../dom.js";
import { CABINET_AT, CABLE_Y, CUT_X } from "./lineside.js";
import { boomAt, lampAt } from "./roadside.js";
import { mirror } from "./scale.js";

const CORNER = 20;

export function drawMark({ layouts, scale, trackY, lineside }) {
  const node = svg("g", { id: "mark" }, svg("path", { class: "edge" }), svg("path"));
  const names = Object.keys(layouts);
  const isComing = ({ nose_m, velocity_kmh }) => nose_m * velocity_kmh < 0;
  const onTheRoad = ({ nose_m, tail_m }) => nose_m * tail_m <= 0;
  const trainOf = ({ trains }) => trains.find(onTheRoad) ?? trains.findLast(isComing) ?? trains[0];
  const side = (snapshot, what, part = "") => (inForce(snapshot, what, `b${part}`) && !inForce(snapshot, what, `a${part}`) ? "b" : "a");

  const behindTheNose = ({ nose_m, tail_m, track }) => scale.x(nose_m * mirror(track)) + 40 * Math.sign((tail_m - nose_m) * mirror(track));

  function pedal(train) {
    const track = train?.track ?? names[0], from = train?.velocity_kmh < 0 ? 2 : 1;
    const { pedals_m, circuits_m } = layouts[track];
    const atM = pedals_m[`pc${from}`] ?? (from === 1 ? circuits_m.cb1[0] : circuits_m.cb3[1]);
    return [scale.x(atM * mirror(track)), trackY(track) + 6, 38];
  }

  // The middle of each subject, and half the frame's width.
  const PLACES = {
    road: () => [0, 226, 84],
    train: (now, train = trainOf(now)) =>
      train ? [onTheRoad(train) ? 0 : behindTheNose(train), trackY(train.track) - 18, 60] : PLACES.road(),
    pedal: (now) => pedal(trainOf(now)),
    relay: () => [...CABINET_AT, 34],
    lights: () => [lampAt("a", names.length)[0] + 16, lampAt("a", names.length)[1], 50],
    lamp: (now) => [...lampAt(side(now, "lamp-out", ".left"), names.length), 38],
    barrier: (now, name = side(now, "jam")) => [...boomAt(name, now.angles_deg[name]), 56],
    cable: () => [CUT_X, CABLE_Y, 38],
    post: () => [...lineside.postAt, 60],
    supply: () => [...lineside.supplyAt, 60],
  };

  function draw(snapshot, { subject }) {
    const [x, y, r] = PLACES[subject](snapshot);
    set(node, "data-subject", snapshot.now_ms < 0 ? "" : subject);
    set(node, "transform", `translate(${Math.round(x)} ${Math.round(y)})`);
    const corners = [[1, 1], [1, -1], [-1, 1], [-1, -1]].map(([h, v]) => `M${h * (r - CORNER)} ${v * r}h${h * CORNER}v${-v * CORNER}`);
    for (const path of node.children) set(path, "d", corners.join(""));
  }
  return { node, draw };
}
