/** Bounds on what a run may ask for. docs/running.md lists them. */
export const LIMITS = {
  degree: 8,
  elements: 1024,
  threads: 1024,
  rounds: 1000,
  tile: 1_000_000,
  cases: 10_000,
  /** For a time budget or a timeout: a timer holds at most 2³¹ ms. */
  seconds: 2_000_000,
} as const;

export const DEFAULT_SAMPLE_SECONDS = 0.2;
