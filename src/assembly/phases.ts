/** The parts of the timed region: classification, then the five that the paper tells apart. */
export const PHASES = [
  "classification",
  "rules",
  "input",
  "interiorRows",
  "cutRowsRegular",
  "cutElements",
] as const;

export type Phase = (typeof PHASES)[number];

export type PerPhase = Record<Phase, number>;

export const PHASE_LABELS: Record<Phase, string> = {
  classification: "classification",
  rules: "rules",
  input: "input",
  interiorRows: "interior rows",
  cutRowsRegular: "cut rows, regular part",
  cutElements: "cut elements",
};

export function perPhase(value: (phase: Phase, index: number) => number): PerPhase {
  return Object.fromEntries(PHASES.map((phase, index) => [phase, value(phase, index)])) as PerPhase;
}
