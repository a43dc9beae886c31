import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { InputError, RunError, messageOf } from "../../base/errors.js";
import { PACKAGE_ROOT } from "../../base/files/package.js";
import { processorName } from "../../base/processor.js";

const SOURCES = join(PACKAGE_ROOT, "src", "assembly", "kernel", "native");
const GENERATED = join(PACKAGE_ROOT, "dist", "src", "assembly", "kernel");
const FILES = [join(SOURCES, "addon.c"), join(SOURCES, "vector.h"), join(GENERATED, "kernel.h")];
const FLAGS = ["-O2", "-ffp-contract=off", "-fno-strict-aliasing", "-shared", "-fPIC"];

let addonPath: string | undefined;

/**
 * The name holds a digest of the source and the processor, so that neither a stale build nor one
 * for another node of a shared file system is ever loaded.
 */
export function nativeAddonPath(): string {
  if (addonPath === undefined) {
    const host = [process.platform, process.arch, processorName()];
    const digest = createHash("sha256").update(host.join(" "));
    for (const file of FILES) digest.update(readFileSync(file));
    addonPath = join(PACKAGE_ROOT, "build", `kernel-${digest.digest("hex").slice(0, 12)}.node`);
  }
  return addonPath;
}

/** Compiles the addon for this host with $CC, or else cc. `flags` come last, so they override. */
export function buildNativeKernel(target: string, flags: readonly string[]): void {
  if (process.platform === "win32") {
    throw new InputError(
      "The native kernel needs GCC or Clang on Linux or macOS; use WSL, or --kernel wasm.",
    );
  }
  try {
    mkdirSync(dirname(target), { recursive: true });
  } catch (error) {
    throw new InputError(
      `Cannot write the native kernel (${messageOf(error)}); install cutbench in a folder of your own.`,
    );
  }
  const headers = dirname(createRequire(import.meta.url).resolve("node-api-headers"));
  const [compiler, ...compilerFlags] = (process.env.CC?.trim() || "cc").split(/\s+/);
  const processor = process.arch === "x64" ? "-march=" : "-mcpu=";
  const draft = `${target}.${process.pid}`;
  const { error, status, stderr } = spawnSync(
    compiler,
    [
      ...compilerFlags,
      ...FLAGS,
      // A cross-compiler knows no "native", even where a later flag overrides it.
      ...(flags.some((flag) => flag.startsWith(processor)) ? [] : [`${processor}native`]),
      ...(process.platform === "darwin" ? ["-undefined", "dynamic_lookup"] : []),
      ...flags,
      `-I${join(headers, "include")}`,
      `-I${GENERATED}`,
      FILES[0],
      "-o",
      draft,
    ],
    { encoding: "utf8" },
  );
  if (error)
    throw new InputError(
      `Cannot run the C compiler "${compiler}"; install GCC or Clang, or name one in CC.`,
    );
  if (status !== 0) {
    rmSync(draft, { force: true });
    throw new RunError(`${compiler} could not build the native kernel:\n${stderr.trim()}`);
  }
  renameSync(draft, target);
}
