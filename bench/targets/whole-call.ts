// Prints the time and the memory of one call of `assemble`. Its one argument is the problem, as JSON.
import { MemoryRise } from "../../src/harness/peak-memory.js";
import { type ProblemSpec, assemble, createPool } from "../../src/index.js";

const pool = await createPool({ threads: 1 });
const [rise, began] = [new MemoryRise(), performance.now()];
await assemble(JSON.parse(process.argv[2]) as ProblemSpec, { pool });
const figures = { seconds: (performance.now() - began) / 1000, bytes: rise.bytes() };
process.stdout.write(JSON.stringify(figures));
await pool.close();
