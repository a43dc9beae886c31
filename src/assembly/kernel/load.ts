import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { compileFunction } from "node:vm";
import { InputError } from "../../base/errors.js";
import { bufferOf, requireWebAssembly } from "./heap.js";
import type { Backend } from "./jobs.js";
import { KERNELS, type KernelName } from "./names.js";
import { nativeAddonPath } from "./native-build.js";

interface Addon {
  run(heap: Float64Array, jobs: number, count: number): void;
  spin(heap: Float64Array, steps: number): number;
}

type ScalarKernel = (values: Float64Array, words: Int32Array) => Backend;

let wasm: WebAssembly.Module | undefined;
let scalar: ScalarKernel | undefined;

/** Refuses a kernel that cannot run here. */
export function requireKernel(name: KernelName): void {
  if (!KERNELS.includes(name)) {
    throw new InputError(`There is no kernel "${name}"; choose from ${KERNELS.join(", ")}.`);
  }
  requireWebAssembly(`The ${name} kernel`);
  if (name === "native" && !existsSync(nativeAddonPath())) {
    throw new InputError(
      "The native kernel is not built for this machine. Build it with `npx cutbench build-native`, which needs a C compiler.",
    );
  }
}

export function loadBackend(name: KernelName, heap: WebAssembly.Memory): Backend {
  if (name === "js") {
    const source = (): string => readFileSync(new URL("scalar.js", import.meta.url), "utf8");
    scalar ??= compileFunction(source(), ["values", "words"]) as ScalarKernel;
    return scalar(new Float64Array(bufferOf(heap)), new Int32Array(bufferOf(heap)));
  }
  if (name === "native") return loadAddon(nativeAddonPath(), heap);
  wasm ??= new WebAssembly.Module(readFileSync(new URL("kernel.wasm", import.meta.url)));
  return new WebAssembly.Instance(wasm, { env: { memory: heap } }).exports as unknown as Backend;
}

export function loadAddon(path: string, heap: WebAssembly.Memory): Backend {
  const addon = createRequire(import.meta.url)(path) as Addon;
  const values = new Float64Array(bufferOf(heap));
  return {
    run: (jobs, count) => addon.run(values, jobs, count),
    spin: (steps) => addon.spin(values, steps),
  };
}
