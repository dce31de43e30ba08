// What the page reads from the names of signals, tracks and devices.
//
// A name has parts joined by dots. In `odd.pc1`, `west.home` and `A.link`, the first part is the
// owner: a track, a line, a route, a side of the road or a crossing's key. The second is the kind
// of device. A signal of the whole crossing, such as `V`, has no owner. A station's signals also
// begin with `st.`, which must be removed before their owner and kind are asked for.

export const STATION_PREFIX = "st.";

const DETECTOR_MAIN_INPUT = /\.(p[acl]\d?|cb\w+)$/;
const CLOSING_DETECTOR_INPUT = /\.(pc|cb[123])/;

/** Return a name's first part: "odd" for both `odd.pc1` and `odd`. */
export function ownerOf(name) {
  return name.split(".")[0];
}

/** Return the kind of device that follows a name's owner: "pc1" for `odd.pc1`, or undefined. */
export function kindOf(name) {
  return name.split(".")[1];
}

/** Split an output's name, such as `A.link` or `V`, into its `kind` and its `owner`, if any. */
export function splitOutputName(output) {
  const [kind, owner] = output.split(".").reverse();
  return { kind, owner };
}

/** Return a track circuit's kind, up to any underscore: "cb1" for `I.cb1`. */
export function trackCircuitLabel(name) {
  return kindOf(name).split("_")[0];
}

/** Return whether a kind of detector, such as "pc1" or "cb1", is a pedal. */
export function isPedal(detectorKind) {
  return detectorKind.startsWith("p");
}

/** Return whether an input is the main one of a pedal or a track circuit. */
export function isDetectorMainInput(input) {
  return DETECTOR_MAIN_INPUT.test(input);
}

/** Return whether an input belongs to a pedal or a track circuit that calls for a closure. */
export function isClosingDetectorInput(input) {
  return CLOSING_DETECTOR_INPUT.test(input);
}

/** Return whether an output rings the bell of a line's block instrument. */
export function isBlockBell(output) {
  return output.endsWith(".block_bell");
}

/** Return whether a track is an even one, and not an odd one. */
export function isEvenTrack(track) {
  return track.startsWith("even");
}

/** Return whether a signal belongs to the station, and not to the crossing. */
export function isStationSignal(name) {
  return name.startsWith(STATION_PREFIX);
}

/** Return a station signal's short name: `1.lever` for `st.1.lever`. */
export function withoutStationPrefix(name) {
  return name.slice(STATION_PREFIX.length);
}
