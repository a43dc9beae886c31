import { program, spinWidth } from "./program.js";
import { type Target, type Vectors, fitsV8Registers, scalars } from "./target.js";

const NAMES = { "+": "add", "-": "sub", "*": "mul", "/": "div" };

const PAIRS: Vectors = {
  lanes: 2,
  masked: false,
  load: (address, offset = 0) => `v128.load(${address}, ${8 * offset})`,
  store: (address, offset, value) => `v128.store(${address}, ${value}, ${8 * offset});`,
  splat: (address, offset = 0) => `v128.load64_splat(${address}, ${8 * offset})`,
  constant: (value) => `f64x2.splat(${value.toExponential()})`,
  apply: (a, operator, b) => `f64x2.${NAMES[operator]}(${a}, ${b})`,
  max: (a, b) => `f64x2.pmax(${a}, ${b})`,
  addProduct: (sum, a, b) => `f64x2.add(${sum}, f64x2.mul(${a}, ${b}))`,
  shuffle: (a, b, lanes) => `f64x2.shuffle(${a}, ${b}, ${lanes.join(", ")})`,
};

// Addresses past 2 GiB are negative here, and wrap to the right place. So none is ever compared.
const WASM: Target = {
  widths: [
    PAIRS,
    scalars(
      (address, offset = 0) => `load<f64>(${address}, ${8 * offset})`,
      (address, offset, value) => `store<f64>(${address}, ${value}, ${8 * offset});`,
    ),
  ],
  partial: null,
  strip: { dense: 4, banded: 7, narrow: 7 },
  chains: 12,
  fits: fitsV8Registers,
  double: 8,
  word: 4,
  address: (doubles) => `${doubles} * 8`,
  wordAddress: (doubles) => `${doubles} * 8`,
  loadWord: (address, offset) => `load<i32>(${address}, ${4 * offset})`,
  // A load may trap, so V8 keeps it although nothing reads its value.
  prefetch: (address) => `load<i32>(${address});`,
  prefetchWaits: true,
  bitLength: (bits) => `32 - clz(${bits})`,
  define: (name, parameters, body) =>
    `function ${name}(${parameters.map((each) => `${each}: i32`).join(", ")}): void {\n${body}\n}`,
  call: (name, ...args) => `${name}(${args.join(", ")});`,
};

/** The WebAssembly SIMD back end. */
export function assemblyScriptSource(): string {
  return `${program(WASM)}
    export function run(jobs: i32, count: i32): void { runJobs(jobs, count); }
    export function spin(steps: i32): f64 { spinChains(steps); return ${spinWidth(WASM)}.0 * steps; }`;
}
