// Four corners that frame the subject of the public view's caption. A ring would seem a button.

import { isActionActive } from "../commands.js";
import { setAttribute, svg } from "../dom.js";
import { CABINET_CENTRE, CABLE_CUT_CENTRE } from "./lineside.js";
import { boomCentre, leftLampCentre } from "./roadside.js";
import { trackDirection } from "./scale.js";

const CORNER_LENGTH = 20;
const ROAD_FRAME = { x: 0, y: 226, halfSize: 84 };
const DISTANCE_BEHIND_NOSE = 40;

const isApproaching = ({ nose_m, velocity_kmh }) => nose_m * velocity_kmh < 0;
const isOnTheRoad = ({ nose_m, tail_m }) => nose_m * tail_m <= 0;

/** Return the train that a caption is most likely about, or undefined if none is running. */
function subjectTrain({ trains }) {
  return trains.find(isOnTheRoad) ?? trains.findLast(isApproaching) ?? trains[0];
}

/** Return the side of the road to frame for a fault: "b" if only that side has it, or else "a". */
function faultySide(snapshot, action, targetSuffix = "") {
  const hasFault = (side) => isActionActive(snapshot, action, side + targetSuffix);
  return hasFault("b") && !hasFault("a") ? "b" : "a";
}

/** Return the SVG path of the four corners of a square whose centre is the origin. */
function cornersPath(halfSize) {
  let path = "";
  for (const signX of [1, -1]) {
    for (const signY of [1, -1]) {
      path += `M${signX * (halfSize - CORNER_LENGTH)} ${signY * halfSize}`;
      path += `h${signX * CORNER_LENGTH}v${-signY * CORNER_LENGTH}`;
    }
  }
  return path;
}

/** The frame round a caption's subject. A frame's place is `{x, y, halfSize}`, in scene units. */
export class SubjectMark {
  node = svg("g", { id: "mark" }, svg("path", { class: "edge" }), svg("path"));
  #layouts;
  #scale;
  #yByTrack;
  #lineside;

  /** Create the frame, given the parts of the scene that say where each subject is. */
  constructor(layouts, scale, yByTrack, lineside) {
    this.#layouts = layouts;
    this.#scale = scale;
    this.#yByTrack = yByTrack;
    this.#lineside = lineside;
  }

  /** Move the frame to a subject, such as "train" or "cable". */
  draw(snapshot, subject) {
    const { x, y, halfSize } = this.#frameOfSubject(snapshot, subject);
    setAttribute(this.node, "data-subject", snapshot.now_ms < 0 ? "" : subject);
    setAttribute(this.node, "transform", `translate(${Math.round(x)} ${Math.round(y)})`);
    for (const path of this.node.children) setAttribute(path, "d", cornersPath(halfSize));
  }

  /** Return where to draw the frame round a caption's subject, such as "road". */
  #frameOfSubject(snapshot, subject) {
    const trackCount = Object.keys(this.#layouts).length;
    switch (subject) {
      case "road":
        return ROAD_FRAME;
      case "train":
        return this.#frameOfTrain(subjectTrain(snapshot));
      case "pedal":
        return this.#frameOfClosingDetector(subjectTrain(snapshot));
      case "relay":
        return { ...CABINET_CENTRE, halfSize: 34 };
      case "lights": {
        const { x, y } = leftLampCentre("a", trackCount);
        return { x: x + 16, y, halfSize: 50 };
      }
      case "lamp": {
        const side = faultySide(snapshot, "lamp-out", ".left");
        return { ...leftLampCentre(side, trackCount), halfSize: 38 };
      }
      case "barrier": {
        const side = faultySide(snapshot, "jam");
        return { ...boomCentre(side, snapshot.angles_deg[side]), halfSize: 56 };
      }
      case "cable":
        return { ...CABLE_CUT_CENTRE, halfSize: 38 };
      case "post":
        return { ...this.#lineside.postCentre, halfSize: 60 };
      case "supply":
        return { ...this.#lineside.supplyCentre, halfSize: 60 };
      default:
        throw new Error(`the scene has no subject called ${subject}`);
    }
  }

  /** Frame a train where it crosses the road, or else just behind its nose. */
  #frameOfTrain(train) {
    if (!train) return ROAD_FRAME;
    const { track, nose_m, tail_m } = train;
    let x = 0;
    if (!isOnTheRoad(train)) {
      const towardsTail = Math.sign((tail_m - nose_m) * trackDirection(track));
      x = this.#scale.trackX(track, nose_m) + DISTANCE_BEHIND_NOSE * towardsTail;
    }
    return { x, y: this.#yByTrack[track] - 18, halfSize: 60 };
  }

  /** Frame the detector that a train meets first. With no train, use the first track. */
  #frameOfClosingDetector(train) {
    const track = train?.track ?? Object.keys(this.#layouts)[0];
    const { pedals_m, circuits_m } = this.#layouts[track];
    const isFromSide2 = train?.velocity_kmh < 0;
    const positionM = isFromSide2
      ? (pedals_m.pc2 ?? circuits_m.cb3[1])
      : (pedals_m.pc1 ?? circuits_m.cb1[0]);
    return { x: this.#scale.trackX(track, positionM), y: this.#yByTrack[track] + 6, halfSize: 38 };
  }
}
