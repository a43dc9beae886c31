import { bufferOf } from "./heap.js";
import { type Backend, FROM_ZERO, JOB_FIELDS, JOB_WORDS, LEAST_GAP, OPERATIONS } from "./jobs.js";

// V8 folds a module's own constants, but loads an import at each use.
const FIELD = JOB_FIELDS;
const OPERATION = OPERATIONS;

/** The plain twin of the WebAssembly kernel: the same operations in the same order, so the same bits. */
export class JsBackend implements Backend {
  private readonly values: Float64Array;
  private readonly words: Int32Array;

  constructor(heap: WebAssembly.Memory) {
    this.values = new Float64Array(bufferOf(heap));
    this.words = new Int32Array(bufferOf(heap));
  }

  run(jobs: number, count: number): void {
    const { words } = this;
    for (let job = 2 * jobs; count > 0; count--, job += JOB_WORDS) {
      const operation = words[job + FIELD.operation];
      let out = words[job + FIELD.out];
      if (operation === OPERATION.zero) {
        this.values.fill(0, out, out + words[job + FIELD.columns]);
        continue;
      }
      let input = words[job + FIELD.input];
      for (let turn = 0; turn < words[job + FIELD.turns]; turn++) {
        if (operation === OPERATION.multiply) this.multiply(job, out, input, turn);
        else if (operation === OPERATION.contract) this.contract(job, out, input, turn);
        else if (operation === OPERATION.copy) this.copy(job, out, input);
        else this.lineMoments(job, out, input);
        out += words[job + FIELD.outTurn];
        input += words[job + FIELD.inputTurn];
      }
    }
  }

  // prettier-ignore
  spin(steps: number): number {
    const scale = 0.5 + 1 / (steps + 4);
    let a = 0.1, b = 0.2, c = 0.3, d = 0.4, e = 0.5, f = 0.6;
    let g = 0.7, h = 0.8, i = 0.9, j = 1.1, k = 1.2, l = 1.3;
    for (let step = 0; step < steps; step++) {
      a = a * scale + scale; b = b * scale + scale; c = c * scale + scale; d = d * scale + scale;
      e = e * scale + scale; f = f * scale + scale; g = g * scale + scale; h = h * scale + scale;
      i = i * scale + scale; j = j * scale + scale; k = k * scale + scale; l = l * scale + scale;
    }
    // The sum keeps the loop alive; it is never negative.
    return a + b + c + d + e + f + g + h + i + j + k + l < 0 ? 0 : 12 * steps;
  }

  private multiply(job: number, out: number, input: number, turn: number): void {
    const { words } = this;
    const depth = words[job + FIELD.multiply.depth];
    const step = words[job + FIELD.multiply.factorColumn];
    const adds = words[job + FIELD.multiply.adds] !== 0;
    let factor = words[job + FIELD.multiply.factor] + turn * words[job + FIELD.multiply.factorTurn];
    for (let i = 0; i < words[job + FIELD.rows]; i++, out += words[job + FIELD.outRow]) {
      this.combine(job, out, adds ? out : FROM_ZERO, depth, factor, step, input);
      factor += words[job + FIELD.multiply.factorRow];
    }
  }

  private contract(job: number, out: number, input: number, turn: number): void {
    const { words } = this;
    const bands = 2 * words[job + FIELD.contract.bands];
    const step = words[job + FIELD.contract.tableRow];
    const start = words[job + FIELD.contract.start] + turn * words[job + FIELD.contract.startTurn];
    for (let j = 0; j < words[job + FIELD.rows]; j++, out += words[job + FIELD.outRow]) {
      const first = words[bands + 2 * j];
      const depth = words[bands + 2 * j + 1] - first;
      const factor = words[job + FIELD.contract.table] + first * step + j;
      const from = start < 0 ? FROM_ZERO : start + j * words[job + FIELD.contract.startRow];
      const firstInput = input + first * words[job + FIELD.inputRow];
      this.combine(job, out, from, depth, factor, step, firstInput);
    }
  }

  /** out[·] = start[·] + Σ_{q<k} a[q·aStep] · b[q][·], with eight, four or one sums in registers. */
  // prettier-ignore
  private combine(job: number, out: number, start: number, k: number, a: number, aStep: number, b: number): void {
    const n = this.words[job + FIELD.columns], bRow = this.words[job + FIELD.inputRow];
    const v = this.values;
    let x = 0;
    for (; x + 8 <= n; x += 8) {
      let s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0;
      if (start >= 0) {
        const at = start + x;
        s0 = v[at]; s1 = v[at + 1]; s2 = v[at + 2]; s3 = v[at + 3];
        s4 = v[at + 4]; s5 = v[at + 5]; s6 = v[at + 6]; s7 = v[at + 7];
      }
      for (let q = 0, factor = a, at = b + x; q < k; q++, factor += aStep, at += bRow) {
        const f = v[factor];
        s0 += f * v[at]; s1 += f * v[at + 1]; s2 += f * v[at + 2]; s3 += f * v[at + 3];
        s4 += f * v[at + 4]; s5 += f * v[at + 5]; s6 += f * v[at + 6]; s7 += f * v[at + 7];
      }
      const at = out + x;
      v[at] = s0; v[at + 1] = s1; v[at + 2] = s2; v[at + 3] = s3;
      v[at + 4] = s4; v[at + 5] = s5; v[at + 6] = s6; v[at + 7] = s7;
    }
    if (x + 4 <= n) {
      let s0 = 0, s1 = 0, s2 = 0, s3 = 0;
      if (start >= 0) {
        s0 = v[start + x]; s1 = v[start + x + 1]; s2 = v[start + x + 2]; s3 = v[start + x + 3];
      }
      for (let q = 0, factor = a, at = b + x; q < k; q++, factor += aStep, at += bRow) {
        const f = v[factor];
        s0 += f * v[at]; s1 += f * v[at + 1]; s2 += f * v[at + 2]; s3 += f * v[at + 3];
      }
      v[out + x] = s0; v[out + x + 1] = s1; v[out + x + 2] = s2; v[out + x + 3] = s3;
      x += 4;
    }
    for (; x < n; x++) {
      let sum = start >= 0 ? v[start + x] : 0;
      for (let q = 0; q < k; q++) sum += v[a + q * aStep] * v[b + x + q * bRow];
      v[out + x] = sum;
    }
  }

  private copy(job: number, out: number, input: number): void {
    const { words, values } = this;
    const columns = words[job + FIELD.columns];
    const inputColumn = words[job + FIELD.copy.inputColumn];
    const outColumn = words[job + FIELD.copy.outColumn];
    const adds = words[job + FIELD.copy.adds] !== 0;
    for (let i = 0; i < words[job + FIELD.rows]; i++) {
      let from = input + i * words[job + FIELD.inputRow];
      let to = out + i * words[job + FIELD.outRow];
      for (let j = 0; j < columns; j++, from += inputColumn, to += outColumn) {
        values[to] = adds ? values[to] + values[from] : values[from];
      }
    }
  }

  private lineMoments(job: number, out: number, density: number): void {
    const { words, values } = this;
    const lines = words[job + FIELD.columns];
    const degree = words[job + FIELD.rows] - 1;
    const row = words[job + FIELD.outRow];
    const rule = words[job + FIELD.lineMoments.rule];
    const from = words[job + FIELD.lineMoments.from];
    const length = words[job + FIELD.lineMoments.length];
    for (let q = 0; q < words[job + FIELD.lineMoments.points]; q++) {
      for (let line = 0; line < lines; line++) {
        const t = values[from + line] + values[rule + 2 * q] * values[length + line];
        const gap = Math.max(1 - t, LEAST_GAP);
        const ratio = t / gap;
        let term = values[rule + 2 * q + 1] * values[density + line];
        for (let bits = degree, power = gap; bits > 0; bits >>= 1, power *= power) {
          if (bits & 1) term *= power;
        }
        for (let k = 0, at = out + line; k <= degree; k++, at += row, term *= ratio) {
          values[at] = q === 0 ? term : values[at] + term;
        }
      }
      density += words[job + FIELD.inputRow];
    }
  }
}
