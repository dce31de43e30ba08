// Converts metres along a track to the scene's units, in which x is 0 at the middle of the road.
// The scale is even far away, with a lens over the road: 8 m and 3 km must share one picture.

import { isEvenTrack } from "../names.js";

export const SCENE_HEIGHT = 460;
/** How many of the scene's units the lens adds on each side of the road. */
export const LENS_HALF_WIDTH = 200;
const LENS_ROAD_EDGES = 1.75; // puts the edge of any road where landscape.svg draws it
const MARGIN = 24;

/** Return 1 if a track's metres grow to the right, or -1 for an even track: its side 1 is right. */
export function trackDirection(track) {
  return isEvenTrack(track) ? -1 : 1;
}

/** Return the positions of a track's pedals, circuit ends and signal. */
function landmarksM({ pedals_m, circuits_m, signal_m }) {
  return [...Object.values(pedals_m), ...Object.values(circuits_m).flat(), signal_m ?? 0];
}

/**
 * Create the scale that fits a site's tracks into a scene of `halfWidth` on each side of the road.
 * `extent` is how much of the line to show, as a multiple of its furthest detector's distance.
 */
export function createScale(layoutsByTrack, halfWidth, extent) {
  const layouts = Object.values(layoutsByTrack);
  const furthestM = Math.max(...layouts.flatMap(landmarksM).map(Math.abs));
  const [, roadEdgeM] = layouts[0].road_m;
  const lensM = LENS_ROAD_EDGES * roadEdgeM;
  const unitsPerM = (halfWidth - LENS_HALF_WIDTH - MARGIN) / (furthestM * extent);

  /** Return the x of a point that lies some metres to the right of the road. */
  function metresToX(metres) {
    const lensShift = (LENS_HALF_WIDTH * metres) / (Math.abs(metres) + lensM);
    return lensShift + unitsPerM * metres;
  }

  /** Return the x of a position on a track, in that track's own metres. */
  function trackX(track, metres) {
    return metresToX(metres * trackDirection(track));
  }

  return { halfWidth, furthestM, isCrowded: layouts.length > 2, metresToX, trackX };
}
