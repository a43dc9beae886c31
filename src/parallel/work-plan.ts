// The units of work that some number of threads would get, found on the calling thread alone.
import {
  type AssemblyPlan,
  Classification,
  Formation,
  planAssembly,
} from "../assembly/formation.js";
import { createHeap } from "../assembly/kernel/heap.js";
import { loadBackend } from "../assembly/kernel/load.js";
import { measureHeap, valuesStart } from "../assembly/memory-plan.js";
import { loadMethod } from "../assembly/methods.js";
import { TILE_FIELDS } from "../assembly/plan/mesh-index.js";
import { countSlots } from "../assembly/plan/slots.js";
import type { Strip } from "../assembly/plan/units.js";
import { CLASSIFYING, FORMING, type Pass, type StageName } from "../assembly/stages.js";
import { product } from "../base/axes.js";
import { INTERIOR } from "../geometry/element-type.js";
import type { Problem } from "../geometry/problem.js";
import { Dispatcher, type ScheduledPass } from "./dispatcher.js";
import type { Schedule } from "./schedule.js";

/** What a cut between two tiles repeats, per degree, as a part of the cost of a pencil beside it. */
const REPEATED_PENCILS = 0.2;
/** In units of one function's weighted rule: sampling the basis on an element, and a knot's DWQ rules per degree. */
const RULE_COSTS = { sampling: 0.05, knot: 0.6 };

export interface WorkOptions {
  /** A built-in method's name, or a user's file. */
  readonly method: string;
  readonly schedule: Schedule;
  readonly tile: number | null;
}

/** The pencils from `from` to `to` of a slab. Slabs are numbered through all sweeps. */
export interface PlannedTile {
  readonly slab: number;
  readonly from: number;
  readonly to: number;
}

export interface PlannedStage {
  readonly name: StageName;
  /** Worker k takes the units from bounds[k] to bounds[k + 1]; null for a shared counter. */
  readonly bounds: number[] | null;
  /** Per unit, with the work that it repeats. Each stage has its own scale, the same for any threads. */
  readonly cost: number[];
  /** Per unit of the rows' stage; null for the others, and for an element loop. */
  readonly tiles: PlannedTile[] | null;
}

/** The stages of one run, in order. It classifies the mesh, but forms nothing. */
export async function workPlan(
  problem: Problem,
  options: WorkOptions,
  threads: number,
): Promise<PlannedStage[]> {
  const { classification, dispatcher, passes } = await classify(problem, options, threads);
  const { plan } = classification;
  return passes.map((pass) => {
    const perUnit = <T>(value: (unit: number) => T): T[] =>
      Array.from({ length: pass.units }, (_, unit) => value(unit));
    const rows = pass.name === "rows";
    const tiles = rows && !plan.method.wholeMesh ? perUnit((unit) => tileAt(plan, unit)) : null;
    const cost = perUnit((unit) =>
      rows
        ? dispatcher.weights.cost[unit] + (tiles ? repeatedCost(plan, tiles[unit]) : 0)
        : costOf(plan, pass, unit),
    );
    return { name: pass.name, bounds: pass.bounds && Array.from(pass.bounds), cost, tiles };
  });
}

/**
 * The multiply-adds of each unit of each stage of a formation by `gauss`, `hybrid` or `dwq`, with
 * moments. The rows' kernel jobs are counted and not run, so the matrix needs no memory.
 */
export async function countMultiplyAdds(
  problem: Problem,
  options: WorkOptions,
  threads: number,
): Promise<{ name: StageName; multiplyAdds: number[] }[]> {
  const { classification, passes } = await classify(problem, options, threads);
  const { plan } = classification;
  const slots = countSlots(plan.index);
  const sizes = measureHeap(plan, slots);
  const heap = createHeap(valuesStart(sizes, 1));
  const real = loadBackend("wasm", heap);
  let muted = false;
  const backend = {
    run: (jobs: number, count: number) => (muted ? undefined : real.run(jobs, count)),
    spin: () => 0,
  };
  const memory = { heap, banks: [], slots, scratchPerThread: sizes.scratchPerThread };
  const formation = new Formation(classification, memory, backend, 0, () => {});
  const { clock } = formation.workspace;
  formation.createFormer(plan.method);
  return passes
    .filter(({ name }) => name in FORMING)
    .map(({ name, units, cut }) => {
      muted ||= name === "rows";
      const multiplyAdds = Array.from({ length: units }, (_, unit) => {
        clock.reset();
        FORMING[name].work(formation, unit, cut);
        clock.book();
        return clock.multiplyAdds.reduce((sum, count) => sum + count);
      });
      return { name, multiplyAdds };
    });
}

async function classify(
  problem: Problem,
  { method: name, schedule, tile }: WorkOptions,
  wanted: number,
): Promise<{ classification: Classification; dispatcher: Dispatcher; passes: ScheduledPass[] }> {
  const method = await loadMethod(name);
  const threads = method.serial ? 1 : wanted;
  const classification = new Classification(planAssembly(problem, method, threads));
  const dispatcher = new Dispatcher(classification.plan, schedule, tile, threads);
  const passes = dispatcher.classification();
  for (const { name, units, cut } of passes) {
    for (let unit = 0; unit < units; unit++) CLASSIFYING[name].work(classification, unit, cut);
  }
  return { classification, dispatcher, passes: [...passes, ...dispatcher.formation()] };
}

function tileAt({ index }: AssemblyPlan, unit: number): PlannedTile {
  const [slab, from, to] = index.tiles.subarray(TILE_FIELDS * unit);
  return { slab, from, to };
}

function repeatedCost({ tiling, index, space }: AssemblyPlan, { slab, from }: PlannedTile): number {
  if (from === 0) return 0;
  const { first, sweep } = tiling.slabs[slab];
  const [low, middle, high] = index.costBefore.subarray(first + from - 1);
  return REPEATED_PENCILS * space.degree[sweep[1]] * Math.min(middle - low, high - middle);
}

function costOf(plan: AssemblyPlan, { name, cut }: Pass, unit: number): number {
  const { space, units, index } = plan;
  if (name === "input") return pointsOf(plan, units.elements.at(unit));
  if (name === "classify functions") {
    const { from, to } = units.functions.at(unit);
    // A strip sums the tables of p more lines than its own, which is about half of a line's work.
    return to - from + space.degree[1] / 2;
  }
  if (name === "cut moments") {
    const each = units.cutElements(cut.to);
    return Math.min(each, cut.to - unit * each);
  }
  if (name === "node moments") return nodesOf(plan, units.nodes.at(unit));
  if (name === "rules") {
    const { axis, from, to } = units.rules[unit];
    const degree = space.degree[axis];
    const knots = index.usedKnots[axis].subarray(2 * from, 2 * to).reduce((sum, k) => sum + k, 0);
    const sampled = to - from + 2 * degree;
    return to - from + RULE_COSTS.sampling * sampled + RULE_COSTS.knot * degree * knots;
  }
  return 1;
}

/** The points at which a strip evaluates the coefficients, and one for each look at an element. */
function pointsOf(
  { space, operator, index, method }: AssemblyPlan,
  { layer, from, to }: Strip,
): number {
  const [, line, plane] = space.elementStride;
  const gauss = product(space.order);
  const weighted = method.quadrature === "gauss" ? 0 : (2 + operator.order) ** 3;
  let points = (to - from) * line;
  for (let element = layer * plane + from * line; element < layer * plane + to * line; element++) {
    if (index.elementType[element] !== INTERIOR) continue;
    points += weighted + (index.elementSlot[element] < 0 ? 0 : gauss);
  }
  return points;
}

/** A strip's nodes that have moments, and a little for each look at one. */
function nodesOf({ space, index }: AssemblyPlan, { layer, from, to }: Strip): number {
  const [line, lines] = space.nodes;
  const slots = index.nodeSlot.subarray(line * (from + lines * layer), line * (to + lines * layer));
  return slots.reduce((sum, slot) => sum + (slot < 0 ? 0 : 1), 0.002 * slots.length);
}
