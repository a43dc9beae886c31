// A user's TypeScript program. check-install.mjs compiles and runs it against an installed cutbench.
import {
  type BenchmarkResult,
  InputError,
  type Matrix,
  type Method,
  assemble,
  createPool,
  defineProblem,
  runBenchmark,
} from "cutbench";

export const method: Method = {
  name: "zeros",
  quadrature: "gauss",
  createFormer: (context) => ({
    form: (tile) => context.rows(tile).forEach((fn) => context.row(fn).values.fill(0)),
  }),
};

const pool = await createPool({ threads: 2 });
const problem = await defineProblem({ degree: [2, 2, 3], elements: 4, geometry: "none" });
const matrix: Matrix = await assemble(problem, { pool, signal: new AbortController().signal });
const volume: number = matrix.toCsr().data.reduce((sum, value) => sum + value);
const corner: unknown = (await matrix.toMathjs()).get([0, 0]);
if (corner !== matrix.row(0).values[0]) throw new Error("The copies of the matrix differ.");

// @ts-expect-error The types refuse what the library refuses.
const refusal: unknown = await assemble(problem, { kernel: "gpu" }).catch(
  (error: unknown) => error,
);
if (!(refusal instanceof InputError)) throw new Error("An unknown kernel was taken.");

const result: BenchmarkResult = await runBenchmark({
  degree: 1,
  elements: [2],
  threads: 1,
  rounds: 1,
  sampleSeconds: 0,
});
console.log(volume.toFixed(9), String(result.cases.every(({ verified }) => verified)));
