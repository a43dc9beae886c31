import { expect, test } from "vitest";
import { assemble, bitsOf } from "../support/assemble.ts";

// A polynomial, so that no value depends on a library's sine.
const density = "2 + x*y - z^2/2";
const PROBLEMS = {
  plane: { geometry: "paper", density },
  sphere: { geometry: "sphere", density },
  subcells: { geometry: "paper", cut: "subcell" },
  uncut: { geometry: "none" },
};

// The digest of the matrix, and the multiply-adds. A change that
// reorders a sum on purpose must pass reference.test.ts, and then updates its lines.
const PINNED = [
  ["element-loop", "plane", "878f3772e0e121d3", 7_165_431],
  ["gauss", "plane", "1f5a63c3156c02d8", 1_313_194],
  ["hybrid", "plane", "ea5f158c10eae1e9", 1_420_911],
  ["dwq", "plane", "7c5e525767a0c0cd", 1_454_847],
  ["gauss-element-factorized", "plane", "c3cd0d6d4ddf6449", 2_761_911],
  ["gauss-row-points", "plane", "6152750d21948bb5", 13_313_739],
  ["gauss-row-factorized", "plane", "1f5a63c3156c02d8", 5_030_508],
  ["weighted-element-points", "plane", "e5b20c26a38a3cdd", 10_421_271],
  ["weighted-element-factorized", "plane", "547fe974ad773fc3", 3_374_703],
  ["weighted-row-points", "plane", "2dfa6e473ad86423", 10_474_995],
  ["weighted-row-factorized", "plane", "ea5f158c10eae1e9", 4_678_643],
  ["element-loop", "sphere", "e00b27f849996c33", 4_908_080],
  ["gauss", "sphere", "584809debff6e018", 2_935_988],
  ["hybrid", "sphere", "584809debff6e018", 2_935_988],
  ["dwq", "sphere", "33a052c5ca38f41f", 2_972_524],
  ["element-loop", "subcells", "a030fea5406f0442", 32_869_080],
  ["dwq", "subcells", "e5b1fa3ee47ccc11", 27_893_370],
  ["dwq", "uncut", "aa4e7a704d75e5f4", 582_400],
];

test.each(PINNED)("%s keeps its bits and operations: %s", async (method, name, bits, count) => {
  const spec = { degree: [3, 2, 2], elements: [8, 7, 6], ...PROBLEMS[name] };
  for (const kernel of ["wasm", "js"]) {
    const { matrix, timing } = await assemble(spec, { method, kernel });
    expect([bitsOf(matrix).slice(0, 16), timing.multiplyAdds], kernel).toEqual([bits, count]);
  }
});
