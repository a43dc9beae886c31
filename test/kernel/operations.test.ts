import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { Arena, createHeap } from "../../dist/src/assembly/kernel/heap.js";
import { SPARE_LINES, SPARE_ROWS } from "../../dist/src/assembly/kernel/jobs.js";
import { Kernel, Segments, Stairs, operands } from "../../dist/src/assembly/kernel/kernel.js";
import { loadAddon, loadBackend } from "../../dist/src/assembly/kernel/load.js";
import { buildNativeKernel } from "../../dist/src/assembly/kernel/native-build.js";
import { seededRandom } from "../../dist/src/base/statistics/random.js";
import { nativeKernel } from "../support/native.ts";
import { findProgram, testWith } from "../support/tools.ts";

const [A, B, C, D, END] = [2000, 5000, 13000, 21000, 26000];
/** In place of an expected value: the operation may leave anything there. */
const SPARE = -1;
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
      // Each band starts and ends this much after the one above.
      moves: fc.array(fc.tuple(fc.nat(1), fc.nat(2)), { minLength: 1, maxLength: 8 }),
      n: fc.oneof(size(20), size(300)),
      turns: size(2),
      started: fc.boolean(),
      turnStep: fc.constantFrom(0, 200),
    }),
    (kernel, v, { moves, n, turns, started, turnStep }) => {
      let [first, end] = [0, 0];
      const bands = moves.map(([a, b]) => [(first += a), (end = Math.max(end + b, first))]);
      for (let t = 0; t < turns; t++) {
        const record = A + t * turnStep;
        bands.forEach(([from, to], j) => {
          kernel.words.set([from, to], 2 * (END + t * turnStep + j));
          for (let q = 0; q < 17; q++) {
            if (q < from || q >= to) kernel.values[record + 9 * q + j] = v[record + 9 * q + j] = 0;
          }
          for (let x = 0; x < n; x++) {
            const out = C + 2500 * t + 303 * j + x;
            v[out] = started ? v[D + 7 * t + 305 * j + x] : 0;
            for (let q = from; q < to; q++)
              v[out] += v[record + 9 * q + j] * v[B + 5 * t + 301 * q + x];
          }
        });
      }
      kernel.contract(
        target.at(C, bands.length, n, 303).batch(turns, 2500),
        started ? start.at(D, bands.length, n, 305).batch(turns, 7) : null,
        { table: A, tableRow: 9, bands: END, turnStep, terms: 0 },
        input.at(B, 17, n, 301).batch(turns, 5),
      );
    },
  ],
  column: [
    fc.record({ p: size(8), bits: size(511), rows: size(9), turns: size(5), points: size(5) }),
    (kernel, v, { p, bits, rows, turns, points }) => {
      const [elements, width] = [bits % (2 << p) || 1, 2 * p + 1];
      v.fill(0, C, C + turns * rows * width);
      v.fill(SPARE, C + turns * rows * width, C + (turns * rows + SPARE_ROWS) * width);
      kernel.column(C, input.at(0, rows, 300, 7).batch(turns, 70), elements, p + 1, width);
      for (let k = 0; k <= p; k++) {
        if (((elements >> k) & 1) === 0) continue;
        const [table, data, step] = [A + 20 + 150 * k, B + 500 * k, 1 + (k % 2)];
        kernel.addColumnPart(points, table, data, step);
        for (let q = 0; q <= points; q++) {
          for (const values of [v, kernel.values])
            values.fill(0, table + q * width - p, table + q * width);
        }
        for (let row = 0; row < turns * rows; row++) {
          const at = data + 70 * Math.floor(row / rows) + 7 * (row % rows);
          for (let j = 0; j <= p; j++) {
            for (let q = 0; q < points; q++)
              v[C + row * width + k + j] += v[at + q * step] * v[table + q * width + j];
          }
        }
      }
    },
  ],
  staircase: [
    fc.record({
      order: fc.integer({ min: 2, max: 9 }),
      n: size(60),
      turns: size(3),
      lines: fc.array(fc.nat(2047), { minLength: 1, maxLength: 3 }),
      lead: fc.integer({ min: -1, max: 8 }),
      ahead: size(9),
      add: fc.boolean(),
    }),
    (kernel, v, { order, n, turns, lines, lead, ahead, add }) => {
      const steps = { tableRow: 11, inputRow: 61, tableTurn: 600, inputTurn: 3, outLine: 62 };
      const shape = { ...steps, lines: lines.length, lead, reach: lead + ahead };
      target.at(C, order, n, 190).batch(turns, 2000);
      kernel.staircase(target, assign(add), Object.assign(new Stairs(), shape));
      const pointsOf = (k) => 1 + (k % 4);
      for (let k = 0; k < order; k++) kernel.setStair(k, pointsOf(k), A + 50 * k, 300 * k);
      lines.forEach((bits, line) => {
        kernel.addLine(B + 17 * line, bits);
        for (let t = 0; t < turns; t++) {
          const has = [...Array(order).keys()].filter((k) => (bits >> (t + k)) & 1);
          const end = Math.min(t < lead ? lead + ahead - t : order, (has.at(-1) ?? -1) + 1);
          for (let j = Math.max(lead - t, 0); j < end; j++) {
            for (let x = 0; x < n; x++) {
              const out = C + 2000 * t + 190 * j + 62 * line + x;
              if (!add) v[out] = 0;
              for (const k of has.filter((each) => each >= j)) {
                const from = B + 17 * line + 3 * t + 300 * k + x;
                for (let q = 0; q < pointsOf(k); q++)
                  v[out] += v[A + 600 * t + 50 * k + 11 * q + j] * v[from + 61 * q];
              }
            }
          }
        }
      });
    },
  ],
  copy: [
    fc.record({
      m: fc.nat(20),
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
  "copy of long rows": [
    fc.record({ n: size(200), add: fc.boolean() }),
    (kernel, v, { n, add }) => {
      kernel.copy(target.at(C + 1, 1, n), assign(add), input.at(B, 1, n));
      for (let j = 0; j < n; j++) v[C + 1 + j] = (add ? v[C + 1 + j] : 0) + v[B + j];
    },
  ],
  zero: [
    fc.record({ n: fc.nat(80), rows: size(3) }),
    (kernel, v, { n, rows }) => {
      kernel.zero(C + 1, n, rows, 83);
      for (let i = 0; i < rows; i++) v.fill(0, C + 1 + 83 * i, C + 1 + 83 * i + n);
    },
  ],
  lineMoments: [
    fc.record({
      lines: size(20),
      p: size(8),
      points: fc.nat(9),
      mirrored: fc.boolean(),
      byLine: fc.boolean(),
    }),
    (kernel, v, { lines, p, points, mirrored, byLine }) => {
      const [rowStep, lineStep] = byLine ? [1, 2 * p + 1] : [40, 1];
      const [from, to] = [A, A + 100];
      for (let line = 0; line < lines; line++) kernel.values[to + line] = v[to + line] += 0.5;
      const segments = Object.assign(new Segments(), { from, to, rule: D, points, mirrored });
      input.at(B, Math.max(points, 1), lines, 48);
      kernel.lineMoments(target.at(C, 2 * p + 1, lines, rowStep, lineStep), segments, input);
      for (let k = 0; k <= 2 * p; k++) {
        const power = mirrored ? 2 * p - k : k;
        const term = (t) => t ** power * (1 - t) ** (2 * p - power);
        for (let line = 0; line < lines + SPARE_LINES; line++) {
          const length = v[to + line] - v[from + line];
          let sum = points === 0 ? v[B + line] * term(v[from + line]) : 0;
          for (let q = 0; q < points; q++) {
            const t = v[from + line] + v[D + 2 * q] * length;
            sum += v[D + 2 * q + 1] * length * v[B + 48 * q + line] * term(t);
          }
          v[C + rowStep * k + lineStep * line] = line < lines ? sum : SPARE;
        }
      }
    },
  ],
};

function checkOperation(load, name) {
  const heap = createHeap(END + 300);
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
      if (expected[at] === SPARE) continue;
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
    kernel.values.fill(1, A, A + 8);
    const points = Object.assign(new Segments(), { from: A });
    kernel.lineMoments(target.at(C, 17, 8), points, input.at(A, 1, 8));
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
