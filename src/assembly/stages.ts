// The algorithm, in the paper's order: classify, rules, input, interior rows, cut rows and cut
// elements. All of it is timed. The threads share a stage's units, which start once the stage before has ended.
import { subcellBatch } from "./elements/subcells.js";
import type { AssemblyPlan, Classification, Formation } from "./formation.js";
import { evaluateCoefficients } from "./inputs/coefficients.js";
import { fillTables } from "./inputs/fill-tables.js";
import { sumNodes } from "./inputs/node-moments.js";
import type { Phase } from "./phases.js";
import type { SlotRange } from "./plan/slots.js";
import type { PencilTile } from "./plan/tiling.js";
import { BY_LAYERS, BY_WEIGHTS, type RowSweep } from "./rows/row-sweep.js";

/** These stages find the sizes of the others. */
const CLASSIFICATION = {
  // Each element of a layer is interior, cut or exterior.
  "classify elements": {
    phase: "classification",
    units: ({ space }) => space.elements[2],
    work: ({ classifier }, ez) => classifier.classifyElements(ez),
  },
  // So is each function, by its support. For DWQ, a cut one gets its artificial discontinuity.
  "classify functions": {
    phase: "classification",
    units: ({ units }) => units.functions.count,
    work: ({ classifier, plan }, unit) =>
      classifier.classifyFunctions(plan.units.functions.at(unit)),
  },
  // The inputs of each layer of elements, and the rows of each slab, get their places in memory.
  "lay out rows": {
    phase: "classification",
    units: ({ space, tiling }) => space.elements[2] + tiling.slabs.length,
    work: ({ slots, plan: { space, tiling, index, held } }, unit) => {
      if (unit < space.elements[2]) slots.assign(unit);
      else tiling.layOut(unit - space.elements[2], index, held);
    },
  },
} satisfies Stages<Classification>;

const FORMATION = {
  // Per direction: the Gauss, weighted and discontinuous weighted rules, times the trial functions.
  rules: {
    phase: "rules",
    units: ({ units }) => units.rules.length,
    work: ({ workspace, units }, unit) => fillTables(workspace, units.rules[unit]),
  },
  // The operator's coefficients, at the points that some row reads.
  input: {
    phase: "input",
    units: ({ units }) => units.elements.count,
    work: ({ workspace, units }, unit) => evaluateCoefficients(workspace, units.elements.at(unit)),
  },
  // A cut element's moments, which the rows contract like values at points.
  "cut moments": {
    phase: "cutElements",
    units: ({ space, units }, { cut }) =>
      space.problem.cut === "moments" ? Math.ceil(cut.to / units.cutElements(cut.to)) : 0,
    work: ({ moments, units }, unit, cut) => {
      const each = units.cutElements(cut.to);
      moments.integrate(unit * each, Math.min((unit + 1) * each, cut.to));
    },
  },
  // At higher degrees, neighbours' moments add up to fewer ones at their nodes.
  "node moments": {
    phase: "cutElements",
    units: ({ index, units }) => (index.firstNodeSlot.at(-1)! > 0 ? units.nodes.count : 0),
    work: ({ workspace, units }, unit) => sumNodes(workspace, units.nodes.at(unit)),
  },
  // The method forms each tile, in `gauss`, `hybrid` and `dwq` by `sweepTile`.
  // It books its own time to interior rows, cut rows and cut elements.
  rows: {
    phase: "interiorRows",
    units: (_, { tiles }) => tiles,
    work: ({ former, workspace: { tiling, index } }, unit) =>
      former!.form(tiling.tile(index, unit)),
  },
} satisfies Stages<Formation>;

/** Forms a tile's rows, a stretch of neighbours in a pencil at a time. */
export function sweepTile(sweep: RowSweep, tile: PencilTile): void {
  sweep.enterTile(tile);
  for (let ib = tile.from; ib < tile.to; ib++) {
    if (!sweep.enterPencil(tile, ib)) continue;
    // Interior rows go first, so that the layers which they share with DWQ boxes count as theirs.
    while (sweep.nextStretch(BY_WEIGHTS)) sweep.formWeightedRows();
    // Cut rows, and with Gauss quadrature all rows: the regular support plus the cut elements.
    while (sweep.nextStretch(BY_LAYERS)) {
      sweep.sumGaussElements();
      sweep.sumCutElements();
      sweep.sumMixedTerms();
      sweep.finishRows();
    }
  }
}

/** With `--cut subcell`, cut elements come last, as in the paper. Each batch takes both stages. */
const SUBCELLS = {
  "sub-cells": {
    phase: "cutElements",
    units: (_, { cut }) => cut.to - cut.from,
    work: ({ subcells }, unit, batch) => subcells!.form(batch, unit),
  },
  "add sub-cells": {
    phase: "cutElements",
    units: ({ index }) => index.slabValues.length,
    work: ({ subcells }, slab, batch) => subcells!.addToSlab(batch, slab),
  },
} satisfies Stages<Formation>;

/** By name, in order. Stored timelines hold these names. */
export type Stages<Thread> = Record<string, Stage<Thread>>;

interface Stage<Thread> {
  readonly phase: Phase;
  /** How many units of work it has. They do not depend on each other. */
  readonly units: (plan: AssemblyPlan, found: Found) => number;
  readonly work: (thread: Thread, unit: number, cut: SlotRange) => void;
}

/** What classification found: how many tiles have rows, and the cut elements to work on. */
interface Found {
  readonly tiles: number;
  readonly cut: SlotRange;
}

const STAGES = { ...CLASSIFICATION, ...FORMATION, ...SUBCELLS };

export type StageName = keyof typeof STAGES;

export const STAGE_NAMES = Object.keys(STAGES) as readonly StageName[];
export const CLASSIFYING: Stages<Classification> = CLASSIFICATION;
export const FORMING: Stages<Formation> = { ...FORMATION, ...SUBCELLS };

export const STAGE_PHASES = Object.fromEntries(
  Object.entries(STAGES).map(([name, { phase }]) => [name, phase]),
) as Record<StageName, Phase>;

/** One turn of a stage, as the main thread orders it. */
export interface Pass {
  readonly name: StageName;
  readonly units: number;
  readonly cut: SlotRange;
}

export function classificationPasses(plan: AssemblyPlan): Pass[] {
  return passesOf(CLASSIFICATION, plan, { tiles: 0, cut: { from: 0, to: 0 } });
}

export function formationPasses(plan: AssemblyPlan, tiles: number): Pass[] {
  const all = plan.index.firstCutSlot.at(-1)!;
  const passes = passesOf(FORMATION, plan, { tiles, cut: { from: 0, to: all } });
  const { elements } = subcellBatch(plan.space, all);
  for (let from = 0; elements > 0 && from < all; from += elements) {
    const cut = { from, to: Math.min(from + elements, all) };
    passes.push(...passesOf(SUBCELLS, plan, { tiles, cut }));
  }
  return passes;
}

function passesOf(stages: Stages<never>, plan: AssemblyPlan, found: Found): Pass[] {
  return Object.entries(stages)
    .map(([name, { units }]) => ({ name, units: units(plan, found), cut: found.cut }) as Pass)
    .filter(({ units }) => units > 0);
}
