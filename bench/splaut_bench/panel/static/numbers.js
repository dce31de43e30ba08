// Arithmetic that several views share.

/** Return the number nearest to `value` from `min` to `max`. If they conflict, `min` wins. */
export function clamp(value, min, max) {
  return Math.max(min, Math.min(max, value));
}
