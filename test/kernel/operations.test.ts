import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { Arena, createHeap } from "../../dist/src/assembly/kernel/heap.js";
import { Kernel, operands } from "../../dist/src/assembly/kernel/kernel.js";
import { loadAddon, loadBackend } from "../../dist/src/assembly/kernel/load.js";
import { buildNativeKernel } from "../../dist/src/assembly/kernel/native-build.js";
import { seededRandom } from "../../dist/src/base/statistics/random.js";
import { nativeKernel } from "../support/native.ts";
import { findProgram, testWith } from "../support/tools.ts";

const [A, B, C, D, END] = [2000, 5000, 13000, 21000, 26000];
const folder = mkdtempSync(join(tmpdir(), "cutbench-kernel-"));
afterAll(() => rmSync(folder, { recursive: true }));

const [target, factor, input, start] = operands();
const assign = (add) => (add ? "+=" : "=");

const size = (max) => fc.integer({ min: 1, max });

/** Each operation queues a job, and writes what it should give into `v` by its definition. */
const OPERATIONS = {
  multiply: [
    fc.record({ m: size(9), n: size(70), k: size(6), turns: size(3), add: fc.boolean() }),
    (kernel, v, { m, n, k, turns, add }) => {
      factor.at(A, k, m, 11).transposed().batch(turns, 100);
      input.at(B, k, n, 73).batch(turns, 7);
      kernel.multiply(target.at(C, m, n, 75).batch(turns, 800), assign(add), factor, input);
      for (let t = 0; t < turns; t++) {
        for (let i = 0; i < m; i++) {
          for (let x = 0; x < n; x++) {
            const out = C + 800 * t + 75 * i + x;
            if (!add) v[out] = 0;
            for (let q = 0; q < k; q++)
              v[out] += v[A + 100 * t + i + 11 * q] * v[B + 7 * t + 73 * q + x];
          }
        }
      }
    },
  ],
  contract: [
    fc.record({
      bands: fc.array(fc.tuple(fc.nat(5), fc.nat(4)), { minLength: 1, maxLength: 7 }),
      n: size(300),
      turns: size(2),
      started: fc.boolean(),
    }),
    (kernel, v, { bands, n, turns, started }) => {
      bands.forEach(([first, count], j) => kernel.words.set([first, first + count], 2 * (END + j)));
      kernel.contract(
        target.at(C, bands.length, n, 303).batch(turns, 2500),
        started ? start.at(D, bands.length, n, 305).batch(turns, 7) : null,
        { table: A, tableRow: 9, bands: END, terms: 0 },
        input.at(B, 9, n, 301).batch(turns, 5),
      );
      for (let t = 0; t < turns; t++) {
        bands.forEach(([first, count], j) => {
          for (let x = 0; x < n; x++) {
            const out = C + 2500 * t + 303 * j + x;
            v[out] = started ? v[D + 7 * t + 305 * j + x] : 0;
            for (let q = first; q < first + count; q++)
              v[out] += v[A + 9 * q + j] * v[B + 5 * t + 301 * q + x];
          }
        });
      }
    },
  ],
  copy: [
    fc.record({
      m: fc.nat(9),
      n: size(20),
      from: fc.constantFrom([23, 1], [1, 23]),
      to: fc.constantFrom([21, 1], [1, 21], [-21, -1], [-1, 21]),
      add: fc.boolean(),
    }),
    (kernel, v, { m, n, from, to, add }) => {
      target.at(C + 500, m, n, ...to).batch(2, 1000);
      kernel.copy(target, assign(add), input.at(B, m, n, ...from).batch(2, 3));
      for (let t = 0; t < 2; t++) {
        for (let i = 0; i < m; i++) {
          for (let j = 0; j < n; j++) {
            const out = C + 500 + 1000 * t + i * to[0] + j * to[1];
            v[out] = (add ? v[out] : 0) + v[B + 3 * t + i * from[0] + j * from[1]];
          }
        }
      }
    },
  ],
  zero: [
    fc.nat(40),
    (kernel, v, n) => {
      kernel.zero(C + 1, n);
      v.fill(0, C + 1, C + 1 + n);
    },
  ],
  lineMoments: [
    fc.record({ groups: size(3), degree: size(16), points: size(9) }),
    (kernel, v, { groups, degree, points }) => {
      target.at(C, degree + 1, 8 * groups, 40);
      input.at(B, points, 8 * groups, 48);
      kernel.lineMoments(target, { from: A, length: A + 100, rule: D }, input);
      for (let k = 0; k <= degree; k++) {
        for (let line = 0; line < 8 * groups; line++) {
          v[C + 40 * k + line] = 0;
          for (let q = 0; q < points; q++) {
            const t = v[A + line] + v[D + 2 * q] * v[A + 100 + line];
            v[C + 40 * k + line] +=
              v[D + 2 * q + 1] * v[B + 48 * q + line] * t ** k * (1 - t) ** (degree - k);
          }
        }
      }
    },
  ],
};

function checkOperation(load, name) {
  const heap = createHeap(END + 100);
  const kernel = new Kernel(load(heap), heap, new Arena());
  const random = seededRandom(1);
  const initial = Float64Array.from({ length: END }, () => 0.5 * random());
  const [shapes, apply] = OPERATIONS[name];
  const property = fc.property(shapes, (shape) => {
    const expected = initial.slice();
    kernel.values.set(initial.subarray(A), A);
    apply(kernel, expected, shape);
    kernel.flush();
    // The whole heap is compared, so a write past the output shows too.
    for (let at = A; at < END; at++) {
      if (!(Math.abs(kernel.values[at] - expected[at]) <= 2e-14 * expected[at])) {
        expect(kernel.values[at], `address ${at}`).toBe(expected[at]);
      }
    }
  });
  fc.assert(property, { seed: 7, numRuns: 200 });
}

describe.each(["wasm", "js", "native"])("the %s kernel", (name) => {
  const check = name === "native" ? testWith(nativeKernel) : test;
  for (const operation of Object.keys(OPERATIONS)) {
    check(`${operation} follows its definition`, () => {
      checkOperation((heap) => loadBackend(name, heap), operation);
    });
  }

  check("a point that rounds to the end of its element has finite moments", () => {
    const heap = createHeap(END);
    const kernel = new Kernel(loadBackend(name, heap), heap, new Arena());
    kernel.values.fill(1, A, A + 8).set([0, 1], D);
    kernel.lineMoments(target.at(C, 17, 8), { from: A, length: A, rule: D }, input.at(A, 1, 8));
    kernel.flush();
    expect(kernel.values[C + 8 * 16]).toBeCloseTo(1, 14);
    expect(kernel.values[C + 8 * 15]).toBeLessThan(1e-16);
  });
});

test("an operand keeps nothing of its last aim", () => {
  target.at(A, 2, 3, 7, 2).batch(4, 50).transposed();
  expect(target.at(B, 5, 6)).toEqual(operands().next().value.at(B, 5, 6));
});

test("shapes that do not fit are refused, and nothing is queued", () => {
  const heap = createHeap(END);
  const kernel = new Kernel({ run: () => expect.unreachable() }, heap, new Arena());
  const multiply = (m, k, rows, n) => () =>
    kernel.multiply(target.at(C, 2, 3), "=", factor.at(A, m, k), input.at(B, rows, n));
  expect(multiply(1, 4, 4, 3)).toThrow("2×3, 1×4, 4×3");
  expect(multiply(2, 4, 5, 3)).toThrow(RangeError);
  expect(multiply(2, 4, 4, 2)).toThrow(RangeError);
  expect(() => kernel.copy(target, "=", input.at(B, 3, 3))).toThrow(RangeError);
  kernel.flush();
  multiply(2, 4, 4, 3)();
  expect(kernel.multiplyAdds).toBe(24);
});

const x64Linux = process.arch === "x64" && process.platform === "linux";

// Other users' processors take other branches of vector.h than this one does.
describe.runIf(x64Linux)("the native kernel for narrower vectors", () => {
  const hasAvx = x64Linux && / avx /.test(readFileSync("/proc/cpuinfo", "utf8"));
  for (const flag of hasAvx ? ["-mno-avx", "-mno-avx512f"] : []) {
    testWith(findProgram("cc"))(`follows the definitions with ${flag}`, () => {
      const path = join(folder, `${flag}.node`);
      buildNativeKernel(path, [flag, "-Wall", "-Werror"]);
      for (const operation of Object.keys(OPERATIONS)) {
        checkOperation((heap) => loadAddon(path, heap), operation);
      }
    });
  }
});
