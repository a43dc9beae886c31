import { z } from "zod";
import { PHASES } from "../../assembly/phases.js";
import {
  PLACE,
  RUN,
  SIZES,
  VARIANT,
  WORKLOAD,
  count,
  maybe,
  seconds,
  storedFields,
} from "../settings.js";
import { MAX_PIXELS } from "./picture.js";

/** The newest that this build reads. `schemaVersionOf` tells which one it writes. */
export const SCHEMA_VERSION = 2;

const interval = z.tuple([z.number(), z.number()]);
const perPhase = z.record(z.enum(PHASES), seconds);

const cpu = z.object({
  /** The system's number, as in a case's `cpus`. */
  cpu: count,
  socket: count,
  /** Its NUMA node. */
  node: count,
  /** Its physical core, by the lowest number among that core's CPUs. */
  core: count,
  kind: z.enum(["performance", "efficiency"]),
});

const machine = z.object({
  label: PLACE.label.stored,
  cpu: maybe(z.string()),
  arch: maybe(z.string()),
  os: maybe(z.string()),
  physicalCores: maybe(count),
  logicalCores: maybe(count),
  /** What affinity and quota leave. */
  usableCores: maybe(count),
  caches: maybe(z.array(z.object({ level: count, type: z.string(), bytes: count }))),
  vectorFeatures: maybe(z.array(z.string())),
  numaNodes: maybe(count),
  /** The CPUs that the run may use. */
  topology: maybe(z.array(cpu)),
  memoryBytes: maybe(count),
  affinity: PLACE.cpus.stored,
  /** The cgroup's limits, in cores and bytes. */
  cpuQuota: maybe(z.number()),
  memoryLimitBytes: maybe(count),
  governor: maybe(z.string()),
  virtualisation: maybe(z.string()),
});

const runtime = z.object({
  node: maybe(z.string()),
  v8: maybe(z.string()),
  cutbench: maybe(z.string()),
  /** A digest of the built code. */
  build: maybe(z.string()),
});

const commit = z.object({
  hash: z.string(),
  /** The committer's date, ISO 8601. */
  date: maybe(z.string()),
  /** The number of commits that lead to it, itself included. */
  depth: maybe(count),
  dirty: z.boolean().default(false),
});

const workload = z.object(storedFields(WORKLOAD));
const { method, threads, ...variant } = storedFields(VARIANT);

const timeline = z.object({
  seconds,
  serial: z.array(interval),
  stages: z.array(
    z.object({
      name: z.string(),
      size: z.array(z.number()),
      cost: z.array(z.number()),
      worker: z.array(count),
      start: z.array(z.number()),
      end: z.array(z.number()),
    }),
  ),
});

const pixels = z
  .string()
  .max(2 * MAX_PIXELS ** 2)
  .regex(/^(\d{1,4}[eoci])*$/);
const picture = z.object({
  interiorElements: count,
  cutElements: count,
  sections: z.array(z.object({ layer: count, pixels })).length(3),
});

export const resultCaseSchema = z.object({
  /** The same for the same settings, on any machine. */
  id: z.string(),
  method,
  /** A digest of a user's method file; null for a built-in method. */
  methodDigest: maybe(z.string()),
  ...storedFields(SIZES),
  threads,
  workload: workload.prefault({}),
  ...variant,
  /** `pending` until all its rounds are done. */
  status: z.enum(["ok", "pending", "failed", "skipped"]).default("ok"),
  /** Why it failed or was skipped. */
  error: maybe(z.string()),
  verified: z.boolean(),
  rows: count,
  nonzeros: count,
  /** Three sections through its interior and cut elements. */
  picture: maybe(picture),
  /** Seconds: one list per round, in time order. */
  samples: z.array(z.array(seconds)),
  /** Whether its samples took turns with those of other cases, or followed each other. */
  sampling: z.enum(["consecutive", "turns"]).default("consecutive"),
  /** Whether its warm-up ended while V8 was still compiling. */
  warmUpCutOff: z.boolean().default(false),
  /** The CPU that each worker was pinned to. */
  cpus: maybe(z.array(count)),
  /** Per round: its time at the speed of the machine that all cases of its turns refer to. */
  pairedSeconds: z.array(seconds).default([]),
  /** Per round: the time of a fixed workload at that speed. */
  yardstickSeconds: z.array(seconds).default([]),
  /** The median of the rounds' medians. */
  seconds: seconds.nullable(),
  /** The 95% interval of `seconds`. */
  interval: maybe(interval),
  /** Whether the times are estimates from a sample of elements. */
  estimated: z.boolean().default(false),
  rowsPerSecond: maybe(z.number()),
  nonzerosPerSecond: z.number().nullable(),
  /** Over the serial element loop: `algorithmicSpeedup` times `parallelSpeedup`. */
  speedup: z.number().nullable(),
  speedupInterval: maybe(interval),
  algorithmicSpeedup: maybe(z.number()),
  algorithmicSpeedupInterval: maybe(interval),
  parallelSpeedup: maybe(z.number()),
  parallelSpeedupInterval: maybe(interval),
  /** Nonzeros per second and thread, over those of the method on one thread. */
  efficiency: maybe(z.number()),
  efficiencyInterval: maybe(interval),
  /** Its time over that of the case `relativeTo`, which differs in its method or else its kernel. */
  relativeTime: maybe(z.number()),
  relativeTimeInterval: maybe(interval),
  relativeTo: maybe(z.string()),
  /** Whether `speedup` rests on an estimated baseline. */
  speedupEstimated: z.boolean().default(false),
  /** The id of the case that `speedup` is measured against. */
  baseline: maybe(z.string()),
  /** Busy seconds per phase, averaged over the workers: overall, and for each round. */
  phases: maybe(perPhase),
  roundPhases: z.array(perPhase).default([]),
  serialSeconds: maybe(seconds),
  /** `serialSeconds` over `seconds`. */
  serialShare: maybe(z.number()),
  dispatchSeconds: maybe(seconds),
  workers: z.array(z.object({ busy: perPhase, idle: perPhase })).default([]),
  /** One typical sample, unit by unit. */
  timeline: maybe(timeline),
  multiplyAdds: maybe(z.number()),
  cutMultiplyAdds: maybe(z.number()),
  /** Bytes that must pass through memory: the values written, and the inputs written and read. */
  bytesMoved: maybe(count),
  peakMemoryBytes: maybe(count),
  /** What this kernel and thread count can do at best, measured beside the case. */
  ceilings: maybe(
    z.object({
      fillSeconds: seconds,
      fillBytesPerSecond: z.number(),
      multiplyAddsPerSecond: z.number(),
    }),
  ),
  /** The least time that the ceilings allow, over `seconds`. */
  ceilingShare: maybe(z.number()),
  /** Seconds outside the timed region. */
  untimed: maybe(
    z.object({
      start: seconds,
      read: seconds.default(0),
      compile: seconds,
      allocate: seconds,
      verify: seconds,
    }),
  ),
  /** Cut elements in which subdivision reached its limit, and left an error that matters. */
  limitedElements: count.default(0),
  /** The largest estimated relative error in the volume of one of those. */
  limitedError: z.number().nonnegative().default(0),
  /** The estimated error of integrating a density that the mesh does not resolve; otherwise 0. */
  densityError: z.number().nonnegative().default(0),
  /** In a merged file, the index into `shards` of the run that measured it. */
  shard: maybe(count),
});

const shard = z.object({ index: z.int().positive(), count: z.int().positive() });

/** The units of work that some threads would get. */
const plannedWork = z.object({
  /** The id of the case that would run them. */
  id: z.string(),
  stages: z.array(
    z.object({
      name: z.string(),
      /** Each tile's first pencil and its end, numbered through all slabs. Null for other units. */
      from: maybe(z.array(count)),
      to: maybe(z.array(count)),
      /** By the cost model, with the work that a unit repeats. */
      cost: z.array(z.number()),
      /** Where each worker's units begin and end, or null for a shared counter. */
      bounds: maybe(z.array(count)),
    }),
  ),
});

const settings = z.object({
  /** The arguments that repeat the run, free of absolute paths. */
  command: z.array(z.string()).default([]),
  suite: maybe(z.object({ name: z.string(), version: maybe(count) })),
  experiment: z.enum(["run", "strong-scaling", "weak-scaling"]).default("run"),
  ...storedFields(RUN),
  /** The version of the fixed workload behind `yardstickSeconds`. */
  yardstick: maybe(count),
  /** `sweep` is a digest of the whole run's cases, which all its shards share. */
  shard: maybe(shard.extend({ sweep: maybe(z.string()) })),
  /** The thread counts to predict, and the bytes per second that memory is assumed to take. */
  prediction: maybe(
    z.object({
      threads: z.array(z.int().positive()),
      bandwidth: maybe(z.number()),
      work: z.array(plannedWork).default([]),
    }),
  ),
});

export const resultFileSchema = z.object({
  schemaVersion: z.literal([1, SCHEMA_VERSION]),
  complete: z.boolean(),
  /** When the run started, ISO 8601. */
  date: maybe(z.string()),
  machine: machine.prefault({}),
  runtime: runtime.prefault({}),
  commit: maybe(commit),
  settings: settings.prefault({}),
  warnings: z.array(z.object({ code: z.string(), message: z.string() })).default([]),
  /** In a merged file, where each shard ran. */
  shards: z
    .array(z.object({ ...shard.shape, machine, runtime, date: maybe(z.string()) }))
    .default([]),
  cases: z.array(resultCaseSchema),
});

export type ResultFile = z.infer<typeof resultFileSchema>;
export type ResultCase = z.infer<typeof resultCaseSchema>;
export type Machine = z.infer<typeof machine>;
export type Cpu = z.infer<typeof cpu>;
export type PlannedWork = z.infer<typeof plannedWork>;
export type Runtime = z.infer<typeof runtime>;
export type Commit = z.infer<typeof commit>;
export type Workload = z.infer<typeof workload>;
export type Settings = z.infer<typeof settings>;
export type Warning = ResultFile["warnings"][number];

/** A reader of version 1 would take any case for mass without a map, so it must refuse the others. */
export function schemaVersionOf(
  cases: readonly Pick<ResultCase, "workload">[],
): ResultFile["schemaVersion"] {
  const plain = cases.every(({ workload: { operator, map } }) => operator === "mass" && !map);
  return plain ? 1 : SCHEMA_VERSION;
}
