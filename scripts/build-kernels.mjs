// Generates the kernels of the three back ends into a folder that holds the compiled sources.
import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

// V8 optimizes the code anyway, and the generator has left nothing to inline or unroll.
const WASM_OPTIONS = {
  enable: ["simd", "threads"],
  importMemory: true,
  sharedMemory: true,
  initialMemory: 1,
  maximumMemory: 65536,
  runtime: "stub",
  optimizeLevel: 0,
  noAssert: true,
  // Keeps the names of the functions, for profilers.
  debug: true,
};

export async function buildKernels(dist) {
  const folder = resolve(dist, "src/assembly/kernel");
  const generator = (name) => import(pathToFileURL(join(folder, "generate", name)).href);
  writeFileSync(join(folder, "kernel.h"), (await generator("c.js")).cSource());
  writeFileSync(join(folder, "scalar.js"), (await generator("javascript.js")).javaScriptSource());
  const source = (await generator("assemblyscript.js")).assemblyScriptSource();
  // A clone without its packages must get as far as the message that says so.
  const { compileString } = await import("assemblyscript/asc");
  const { error, stderr, binary } = await compileString(source, WASM_OPTIONS);
  // The compiler's stream gives its text, which its type does not say.
  // oxlint-disable-next-line typescript/no-base-to-string
  if (error) throw new Error(`The WebAssembly kernel does not compile:\n${stderr.toString()}`);
  writeFileSync(join(folder, "kernel.wasm"), binary);
}
