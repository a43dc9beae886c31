/** Flags for the smallest run. */
export const TINY = [
  "--degree",
  "1",
  "--elements",
  "3",
  "--sample-seconds",
  "0",
  "--no-ceilings",
  "--no-report",
];

/** One round of the named methods alone, on one thread. */
export const ALONE = ["--rounds", "1", "--threads", "1", "--baseline", "none"];
