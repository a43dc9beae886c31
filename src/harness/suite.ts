import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { z } from "zod";
import { isMethodFile } from "../assembly/methods.js";
import { InputError } from "../base/errors.js";
import { readJsonFile, refuseNewerSchema } from "../base/files/json.js";
import { PACKAGE_ROOT } from "../base/files/package.js";
import { plainText } from "../base/text/escape.js";
import { suggest } from "../base/text/suggest.js";
import { isSolidFile } from "../geometry/solid/solid-file.js";
import { type Grid, overrideGrid } from "./grid.js";
import { text, whole } from "./kinds.js";
import {
  CASE,
  type GivenOf,
  RUN,
  type Setting,
  type Values,
  mapSettings,
  resolved,
} from "./settings.js";

const SCHEMA_VERSION = 1;
const BUILT_IN = join(PACKAGE_ROOT, "bench");

type Shape<T> = { [K in keyof T]-?: z.ZodOptional<z.ZodType<T[K] & {}, T[K] & {}>> };
type RunValues = Partial<Values<typeof RUN>>;

// Every error text completes the sentence "KEY must be …".

function oneValue({ kind, help }: Setting): z.ZodType {
  return kind.schema.optional().describe(help);
}

function axis(setting: Setting): z.ZodType {
  if (setting.single) return oneValue(setting);
  const { schema, expected } = setting.kind;
  const error = `${expected}, or a list of such`;
  const list = z.array(schema).min(1, error);
  return z.union([schema, list], error).optional().describe(error);
}

const gridSchema = z.strictObject(mapSettings(CASE, axis) as Shape<Grid>, "an object");
const runSchema = z.object(
  mapSettings(RUN, oneValue) as Shape<{ [K in keyof typeof RUN]?: GivenOf<(typeof RUN)[K]> }>,
);
const remark = text("text").schema.optional();

export const suiteSchema = z.strictObject(
  {
    $schema: remark,
    schemaVersion: z
      .literal(SCHEMA_VERSION, String(SCHEMA_VERSION))
      .optional()
      .describe("the version of this format; 1 if left out"),
    name: remark,
    description: remark,
    version: whole(1_000_000).schema.optional().describe("raise it when the workload changes"),
    ...runSchema.shape,
    ...gridSchema.shape,
    cases: z
      .array(gridSchema, "a list of one or more objects")
      .min(1)
      .optional()
      .describe("each entry runs every combination of its values, over those of the top level"),
  },
  'an object such as {"degree": [2, 4], "elements": 16}',
);

export interface Suite extends RunValues {
  readonly name: string;
  readonly version: number | null;
  readonly grids: readonly Grid[];
}

export function builtInSuites(): string[] {
  return readdirSync(BUILT_IN)
    .filter((name) => name.endsWith(".json"))
    .map((name) => basename(name, ".json"));
}

/** Reads a suite by its name in bench/, or from a file. Only `allowMethodFiles` lets it run code. */
export async function loadSuite(nameOrPath: string, allowMethodFiles = false): Promise<Suite> {
  const names = builtInSuites();
  const path = names.includes(nameOrPath) ? join(BUILT_IN, `${nameOrPath}.json`) : nameOrPath;
  if (!/[./\\]/.test(path) && !existsSync(path)) {
    throw new InputError(`There is no suite "${path}".${suggest(path, names)}`);
  }
  return parseSuite(await readJsonFile(path), nameOrPath, path, allowMethodFiles);
}

/** Checks a suite's JSON. Its method files and solids are relative to `path`; `nameOrPath` is for messages. */
export function parseSuite(
  json: unknown,
  nameOrPath: string,
  path: string,
  allowMethodFiles: boolean,
): Suite {
  refuseNewerSchema(json, nameOrPath, SCHEMA_VERSION);
  const parsed = suiteSchema.safeParse(json, { reportInput: true });
  if (!parsed.success) throw new InputError(`${nameOrPath}: ${explain(parsed.error.issues)}`);

  const locate = (method: string): string => {
    if (!isMethodFile(method)) return method;
    if (allowMethodFiles) return resolve(dirname(path), method);
    throw new InputError(
      `${nameOrPath} names the method file ${plainText(method)}, which would run as code. ` +
        "If you trust it, add --allow-method-files.",
    );
  };
  const place = (geometry: string | number): string | number =>
    isSolidFile(geometry) ? resolve(dirname(path), geometry) : geometry;
  const { name, version, cases = [{}] } = parsed.data;
  const shared = gridSchema.strip().parse(parsed.data);
  const grids = cases
    .map((own) => overrideGrid(shared, own))
    .map((grid) => ({
      ...grid,
      geometry: grid.geometry && [grid.geometry].flat().map(place),
      method: grid.method && [grid.method].flat().map(locate),
    }));
  return {
    name: name ?? basename(path).replace(/\.jsonc?$/i, ""),
    version: version ?? null,
    ...(mapSettings(
      RUN,
      (setting, key) => parsed.data[key] && resolved(setting, parsed.data[key]),
    ) as RunValues),
    grids,
  };
}

function explain(issues: readonly z.core.$ZodIssue[]): string {
  // A misspelt key often causes the other faults.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  const place = issue.path
    .map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`))
    .join("")
    .slice(1);
  if (issue.code === "unrecognized_keys") {
    const known = Object.keys((place === "" ? suiteSchema : gridSchema).shape);
    const key = plainText(issue.keys[0]).slice(0, 60);
    return `unknown key "${key}"${place && ` in ${place}`}.${suggest(key, known)}`;
  }
  const given = plainText(JSON.stringify(issue.input) ?? "missing");
  const shown = given.length > 40 ? `${given.slice(0, 40)}…` : given;
  return `${place || "a suite"} must be ${issue.message}, not ${shown}.`;
}
