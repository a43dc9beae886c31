// The table of settings. From it come the flags and their help, the suite schema, the library's
// checks, the expansion of grids, case ids and labels, the fields of result files, what resumed
// runs and shards must share, the flags that `slurm` forwards, and the CSV columns.
import { z } from "zod";
import { KERNELS } from "../assembly/kernel/names.js";
import { formatTriple } from "../base/axes.js";
import { InputError } from "../base/errors.js";
import { DEFAULT_ROUNDS } from "../base/statistics/summary.js";
import { SCHEDULES } from "../parallel/schedule.js";
import * as kinds from "./kinds.js";
import { usableCores } from "./machine/limits.js";
import { MAX_DEGREE, MAX_ELEMENTS } from "../geometry/mesh.js";
import { OPERATOR_NAMES } from "../geometry/problem.js";

/** How the serial element loop is timed. `auto` samples only a slow one. */
const BASELINE_MODES = ["auto", "full", "sampled", "none"] as const;

export type BaselineMode = (typeof BASELINE_MODES)[number];

/** How workers are pinned; see machine/binding.ts. */
const BIND_MODES = ["auto", "compact", "spread", "none"] as const;

/** Bounds on what a run may ask for. docs/running.md lists them. */
export const LIMITS = {
  degree: MAX_DEGREE,
  elements: MAX_ELEMENTS,
  threads: 1024,
  rounds: 1000,
  tile: 1_000_000,
  cases: 10_000,
  /** For a time budget or a timeout: a timer holds at most 2³¹ ms. */
  seconds: 2_000_000,
} as const;

export const DEFAULT_BUDGET_SECONDS = 300;

export interface Setting {
  readonly help: string;
  readonly kind: kinds.Kind<unknown>;
  /**
   * Its field in a result file. The field's default is what older files mean. Ids and labels leave
   * that value out, so a new setting changes no id, and it is what a run takes unless told.
   */
  readonly stored: z.ZodType;
  /** For a run, where the field has no default or another. */
  readonly default?: unknown;
  /** The default in words, where it is no value. */
  readonly unset?: string;
  /** The flag, where it is not the key with hyphens. */
  readonly flag?: string;
  /** For tables and messages, where it is not the key with spaces. */
  readonly header?: string;
  /** Its value is a list itself, so a grid takes only one. */
  readonly single?: true;
  /** Labels and ids give its value without the header: "static", but "tile 4". */
  readonly bare?: true;
  /** A stored value for people, where `String` will not do. Case ids depend on it. */
  text?(value: unknown): string;
  /** Its CSV column, where that is not the key and the stored value. */
  readonly csv?: { readonly header?: string; entry(value: unknown): string | boolean };
  /** It changes no measurement, so shards may differ in it and a resumed run may change it. */
  readonly free?: true;
  /** The key of a setting without which it would do nothing. */
  readonly needs?: string;
}

export type Table = Readonly<Record<string, Setting>>;

export const count = z.int().nonnegative();
export const seconds = z.number().nonnegative();
const triple = z.tuple([count, count, count]);
const CUTS = ["moments", "subcell"] as const;

/** A field that may be unknown. Readers take a missing one as null. */
export function maybe<T extends z.ZodType>(type: T): z.ZodDefault<z.ZodNullable<T>> {
  return type.nullable().default(null);
}

/** With the sizes, all that decides the matrix. Each is a field of geometry's `Problem` too. */
export const WORKLOAD = {
  geometry: {
    help: "paper, none, sphere, torus, gyroid, an expression that is negative inside, or an STL or OBJ file",
    kind: kinds.expression("a preset, an expression that is negative inside, or a file"),
    stored: z.string().default("paper"),
  },
  density: {
    help: "An expression in x, y, z that multiplies the integrand",
    kind: kinds.expression("an expression in x, y, z"),
    stored: z.string().default("1"),
  },
  operator: {
    help: "The matrix to form: mass or stiffness",
    kind: kinds.oneOf(OPERATOR_NAMES),
    stored: z.enum(OPERATOR_NAMES).default("mass"),
    bare: true,
  },
  map: {
    help: 'Three expressions that bend the box, such as "x*cos(y); x*sin(y); z"',
    kind: { ...kinds.text('three expressions, as "X; Y; Z"'), commas: true },
    stored: maybe(z.string()),
    unset: "none",
  },
  box: {
    help: "The background box, as x0,x1,y0,y1,z0,z1. For a file, the default fits the solid",
    kind: kinds.BOX,
    stored: z.array(z.number()).length(6).default([-1, 1, -1, 1, -1, 1]),
    single: true,
    csv: { entry: (box: number[]) => `[${box.join(" ")}]` },
  },
  breakpoints: {
    help: "A graded mesh, in place of elements and box",
    kind: kinds.BREAKPOINTS,
    stored: maybe(z.array(z.array(z.number())).length(3)),
    unset: "uniform",
    header: "mesh",
    single: true,
    bare: true,
    text: () => "graded",
    csv: { header: "graded", entry: (points: unknown) => points !== null },
  },
  cut: {
    help: "How cut elements are integrated: moments or subcell",
    kind: kinds.oneOf(CUTS),
    stored: z.enum(CUTS).default("moments"),
  },
  cutOrder: {
    help: "Order of the quadrature in elements that a curved boundary cuts",
    kind: kinds.whole(),
    stored: maybe(count),
    unset: "by the degree",
  },
} as const satisfies Table;

export const SIZES = {
  degree: {
    help: `Degree from 1 to ${LIMITS.degree}, such as 4 or 2x3x4`,
    kind: kinds.sizes(LIMITS.degree),
    stored: triple,
    default: 3,
    header: "p",
    text: formatTriple,
    csv: { entry: formatTriple },
  },
  elements: {
    help: "Elements per direction, such as 32 or 8x12x16",
    kind: kinds.sizes(LIMITS.elements),
    stored: triple,
    default: 16,
    header: "h",
    text: formatTriple,
    csv: { entry: formatTriple },
  },
} as const satisfies Table;

/** How a matrix is formed. Each reaches `Assembly.prepare` as the option of its name. */
export const VARIANT = {
  kernel: {
    help: "The kernel: wasm, js or native",
    kind: kinds.oneOf(KERNELS),
    stored: z.string().default("wasm"),
    bare: true,
  },
  method: {
    help: "element-loop, gauss, hybrid, dwq, or a file such as ./my-method.js",
    kind: kinds.text("a method's name or file"),
    stored: z.string(),
    default: "dwq",
  },
  schedule: {
    help: "How rows are dealt to threads: static, weighted or dynamic",
    kind: kinds.oneOf(SCHEDULES),
    stored: z.string().default("dynamic"),
    bare: true,
  },
  tile: {
    help: "Pencils of rows per unit of work",
    kind: kinds.countOr(LIMITS.tile, "auto", () => null),
    stored: maybe(count),
    unset: "auto",
  },
  threads: {
    help: "How many threads. `all` is the usable cores",
    kind: kinds.countOr(LIMITS.threads, "all", usableCores),
    stored: z.int().positive(),
    default: [1, "all"],
  },
} as const satisfies Table;

/** All that decides a matrix. */
export const PROBLEM = { ...WORKLOAD, ...SIZES };

/** The axes of a grid, of which the last varies fastest. */
export const CASE = { ...PROBLEM, ...VARIANT };

/** How a run samples. Each reaches `runPlan` as the option of its name. */
export const RUN = {
  rounds: {
    help: "Rounds, each in a fresh process",
    kind: kinds.whole(LIMITS.rounds),
    stored: maybe(count),
    default: DEFAULT_ROUNDS,
    header: "number of rounds",
  },
  sampleSeconds: {
    help: "Time budget of one case in one round",
    kind: kinds.seconds(0, LIMITS.seconds),
    stored: maybe(seconds),
    default: 0.2,
    header: "time budget",
  },
  precision: {
    help: "Add rounds until every ratio's 95% interval is within this, such as 2%",
    kind: kinds.PERCENTAGE,
    stored: maybe(z.number()),
    unset: "no more rounds",
  },
  budgetSeconds: {
    help: "Seconds after which --precision adds no more rounds",
    kind: kinds.seconds(0, LIMITS.seconds),
    stored: maybe(seconds),
    unset: String(DEFAULT_BUDGET_SECONDS),
    flag: "budget",
    needs: "precision",
    free: true,
  },
  timeoutSeconds: {
    help: "Seconds after which a case's warm-up, sample or check fails",
    kind: kinds.seconds(0.1, LIMITS.seconds),
    stored: maybe(seconds),
    unset: "by its size",
    flag: "timeout",
    free: true,
  },
  baseline: {
    help: "The serial element loop: full, sampled, none, or auto to sample a slow one",
    kind: kinds.oneOf(BASELINE_MODES),
    stored: z.enum(BASELINE_MODES).default("auto"),
  },
  bind: {
    help: "Pin workers to CPUs: compact, spread over sockets, none, or auto for compact where it is safe",
    kind: kinds.oneOf(BIND_MODES),
    stored: z.enum(BIND_MODES).default("none"),
    default: "auto",
    header: "binding",
  },
} as const satisfies Table;

/** Where a run takes place. A suite cannot set these, and a result keeps them under `machine`. */
export const PLACE = {
  label: {
    help: "A name for this machine",
    kind: kinds.text("text"),
    stored: maybe(z.string()),
  },
  cpus: {
    help: "Pin the run to these CPUs, such as 0-3 (Linux)",
    kind: kinds.text("CPU numbers such as 0-3,8"),
    stored: maybe(z.string()),
    free: true,
  },
} as const satisfies Table;

export type GivenOf<S extends Setting> = z.output<S["kind"]["schema"]>;

/** A table's settings as a run works with them. */
export type Values<T extends Table> = {
  readonly [K in keyof T]: T[K]["kind"] extends kinds.Kind<GivenOf<T[K]>, infer Value>
    ? Value
    : never;
};

/** An object with `convert`'s result for each setting of the table. */
export function mapSettings<T extends Table, V>(
  table: T,
  convert: (setting: Setting, key: keyof T & string) => V,
): Record<keyof T, V> {
  const entries = Object.entries(table).map(([key, setting]) => [key, convert(setting, key)]);
  return Object.fromEntries(entries) as Record<keyof T, V>;
}

/** A table's part of the schema of result files. */
export function storedFields<T extends Table>(table: T): { [K in keyof T]: T[K]["stored"] } {
  return mapSettings(table, ({ stored }) => stored);
}

/** The settings that shards must share, and that a resumed run keeps. */
export function fixedOf(table: Table): Table {
  return Object.fromEntries(Object.entries(table).filter(([, { free }]) => !free));
}

/** A value from a flag or a suite, as a run works with it. */
export function resolved({ kind }: Setting, given: unknown): unknown {
  return kind.resolve ? kind.resolve(given) : given;
}

/** The stored value that ids leave out; undefined for a setting that every id names. */
export function usualOf({ stored }: Setting): unknown {
  return stored.safeParse(undefined).data;
}

/** As `Values`, but null where a setting may stay unset. */
type Settled<T extends Table> = {
  [K in keyof T]: Values<T>[K] | (T[K] extends { unset: string } ? null : never);
};

/** Refuses a setting that would do nothing. */
export function requireNeeded(table: Table, values: Readonly<Record<string, unknown>>): void {
  const given = (key: string): boolean => (values[key] ?? null) !== null;
  for (const [key, setting] of Object.entries(table)) {
    const { needs } = setting;
    if (needs === undefined || !given(key) || given(needs)) continue;
    const [flag, other] = [flagOf(setting, key), flagOf(table[needs], needs)];
    throw new InputError(`--${flag} does nothing without --${other}. Give both, or neither.`);
  }
}

/** The table's settings from `values`, checked, with defaults for those that it lacks. */
export function withDefaults<T extends Table>(
  table: T,
  values: Partial<Record<keyof T, unknown>>,
): Settled<T> {
  requireNeeded(table, values);
  const settle = (setting: Setting, key: keyof T): unknown =>
    values[key] ?? setting.default ?? usualOf(setting);
  return mapSettings(table, settle) as Settled<T>;
}

function spell(key: string, separator: string): string {
  return key.replace(/[A-Z]/g, (capital) => separator + capital.toLowerCase());
}

export function flagOf({ flag }: Setting, key: string): string {
  return flag ?? spell(key, "-");
}

export function headerOf({ header }: Setting, key: string): string {
  return header ?? spell(key, " ");
}
