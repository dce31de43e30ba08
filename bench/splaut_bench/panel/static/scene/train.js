// A train's picture, stretched between the true places of its two ends.

import { setAttribute, svg } from "../dom.js";
import { clamp } from "../numbers.js";

const MIN_LENGTH = 24; // so that a light engine far away can still be seen
const PUBLIC_MIN_LENGTH = 130;
const PUBLIC_SIZE = 1.25;
// A train grows from FAR_SIZE to 1 as it enters the lens, between these distances from the road.
const FAR_X = 260;
const NEAR_X = 110;
const FAR_SIZE = 0.62;
const PART_NAMES = ["wheels", "body", "skirt", "windows", "gangways", "cab"];

/** Return how large to draw a train whose ends are at these places. Its ends stay true. */
function sizeInLens(noseX, tailX) {
  const isOnTheRoad = noseX * tailX < 0;
  const nearestX = isOnTheRoad ? 0 : Math.min(Math.abs(noseX), Math.abs(tailX));
  const farness = clamp((nearestX - NEAR_X) / (FAR_X - NEAR_X), 0, 1);
  return 1 - (1 - FAR_SIZE) * farness;
}

/** Return each part's SVG path. The nose is at x = 0, so that the windows travel with it. */
function partPaths(length) {
  const cabLength = Math.min(20, length / 2);
  const windowsX = cabLength + 2;
  const gangwaysX = cabLength + 58;
  const endX = length - 3;
  return {
    wheels: `M8-2H${endX - 2}`,
    body: `M0-4V-14Q1-35 ${cabLength}-35H${length - 5}q5 0 5 5V-4z`,
    skirt: `M0-9H${length}`,
    windows: windowsX < endX ? `M${windowsX}-24.5H${endX}` : "",
    gangways: gangwaysX < endX ? `M${gangwaysX}-19.5H${endX}` : "",
    cab: `M${cabLength * 0.15}-20Q${cabLength * 0.3}-28 ${cabLength * 0.6}-29H${cabLength * 0.8}v9z`,
  };
}

/** The drawing of one train on the track at `y`. The public view draws it larger. */
export class Train {
  #parts = new Map(PART_NAMES.map((name) => [name, svg("path", { class: name })]));
  #y;
  #isPublic;

  /** Create the drawing of the train with this number, which `place` then positions. */
  constructor(number, y, isPublic) {
    this.#y = y;
    this.#isPublic = isPublic;
    this.node = svg("g", { class: "train", "data-train": number }, ...this.#parts.values());
  }

  /** Draw the train between two places, in the scene's units. */
  place(noseX, tailX) {
    const size = this.#isPublic ? PUBLIC_SIZE : sizeInLens(noseX, tailX);
    const minLength = this.#isPublic ? PUBLIC_MIN_LENGTH : MIN_LENGTH;
    const length = Math.max(minLength, Math.round(Math.abs(tailX - noseX) / size));
    const scaleX = tailX < noseX ? -size : size;
    const transform = `translate(${noseX.toFixed(1)} ${this.#y}) scale(${scaleX} ${size})`;
    setAttribute(this.node, "transform", transform);
    const paths = partPaths(length);
    for (const [name, part] of this.#parts) setAttribute(part, "d", paths[name]);
  }
}
