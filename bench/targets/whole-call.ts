// Prints the time and the memory of one call of `assemble`. Its arguments are the problem, as JSON,
// and the folder of a built cutbench.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { MemoryRise } from "../../src/harness/peak-memory.js";
import type * as Cutbench from "../../src/index.js";

const [problem, build] = process.argv.slice(2);
const index = pathToFileURL(join(build, "dist", "src", "index.js")).href;
const { assemble, createPool } = (await import(index)) as typeof Cutbench;
const pool = await createPool({ threads: 1 });
const [rise, began] = [new MemoryRise(), performance.now()];
await assemble(JSON.parse(problem) as Cutbench.ProblemSpec, { pool });
const figures = {
  seconds: (performance.now() - began) / 1000,
  bytes: rise.bytes(),
  peakBytes: 1024 * process.resourceUsage().maxRSS,
};
process.stdout.write(JSON.stringify(figures));
await pool.close();
