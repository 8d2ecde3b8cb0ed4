/** The words of StatsD's lines, for both directions. */

/** A metric's `Type` and its code on the wire. "counter" and "timer" are also what metlog calls them. */
export const METRIC_CODES = new Map([
  ["counter", "c"],
  ["timer", "ms"],
  ["gauge", "g"],
  ["set", "s"],
  ["histogram", "h"],
  ["distribution", "d"],
  ["meter", "m"],
]);

/** DogStatsD's `|key:text` parts and their fields. */
export const TEXT_PARTS = new Map([
  ["h", "host"],
  ["k", "aggregation_key"],
  ["p", "priority"],
  ["s", "source_type_name"],
  ["t", "alert_type"],
  ["c", "container_id"],
  ["e", "external_data"],
  ["card", "cardinality"],
]);
