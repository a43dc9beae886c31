// Forms small matrices with the kernels that its arguments name, and writes them to matrices.json.
// check-platforms.mjs runs it on each system.
import { writeFileSync } from "node:fs";
import { assemble, createPool } from "../../dist/src/index.js";

/** Each path through the kernel, and formulas that call every elementary function. */
const CASES = {
  reference: [{ degree: 2, elements: 4 }, "dwq"],
  plane: [{ degree: [3, 2, 2], elements: [6, 5, 4], density: "2 + x*y" }, "dwq"],
  hybrid: [{ degree: [1, 2, 4], elements: [4, 3, 2] }, "hybrid"],
  loop: [{ degree: [3, 2, 1], elements: 3 }, "element-loop"],
  sphere: [{ degree: 2, elements: 4, geometry: "sphere" }, "gauss"],
  gyroid: [{ degree: 1, elements: 4, geometry: "gyroid" }, "dwq"],
  functions: [{ degree: 1, elements: 4, density: "exp(x) + cos(y*z) + log(3 + z)^1.5" }, "dwq"],
  inverses: [
    { degree: 1, elements: 3, density: "9 + atan2(y, x) + asin(z) + acos(x*y) + atan(3z)" },
    "dwq",
  ],
  others: [
    { degree: 1, elements: 3, density: "9 + tan(x) + sinh(2y) + cosh(z) + tanh(2x) + cbrt(y)" },
    "dwq",
  ],
};

const pool = await createPool({ threads: 2 });
const matrices = {};
for (const kernel of process.argv.slice(2)) {
  matrices[kernel] = {};
  for (const [name, [problem, method]] of Object.entries(CASES)) {
    const matrix = await assemble(problem, { pool, method, kernel });
    const arrays = Object.entries({ dofs: matrix.dofs, ...matrix.toCsr() });
    matrices[kernel][name] = Object.fromEntries(arrays.map(([key, array]) => [key, [...array]]));
  }
}
await pool.close();
writeFileSync(
  "matrices.json",
  JSON.stringify({ system: `${process.platform} ${process.arch}`, matrices }),
);
