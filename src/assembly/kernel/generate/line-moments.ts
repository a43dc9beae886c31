import { JOB_FIELDS as FIELD } from "../jobs.js";
import { type Target, type Vectors, Words, byDegree, declare, each } from "./target.js";
import { transposeBlock } from "./move.js";

/** The least value of 1 − t, since the terms are divided by it. */
const LEAST_GAP = 2 ** -54;

export function lineMoments(target: Target): string {
  const degree = new Words(target).count(FIELD.lineMoments.degree);
  return byDegree(target, "lineMoments", degree, (p) => ofDegree(target, p));
}

/** One line in each lane. */
function ofDegree(target: Target, p: number): string {
  const job = new Words(target);
  const [vectors] = target.widths;
  const { lanes } = vectors;
  const moments = 2 * p + 1;
  const load = (field: number): string => vectors.load(`${job.address(field)} + x`);
  const times = (a: string, b: string): string => vectors.apply(a, "*", b);
  // A line's last block runs into the next line, so the blocks that follow it there come later.
  const blocks = Math.ceil(moments / lanes);
  const byLines = each(blocks, (rank) => {
    const first = (blocks - 1 - rank) * lanes;
    const row = (k: number): string => `s${Math.min(first + k, moments - 1)}`;
    return `{ ${transposeBlock(vectors, row, (line, value) => vectors.store("to", line * moments + first, value))} }`;
  });
  return `${declare({
    end: job.step(FIELD.columns),
    out: job.address(FIELD.out),
    outRow: job.step(FIELD.outRow),
    inputRow: job.step(FIELD.inputRow),
    points: job.count(FIELD.lineMoments.points),
    mirrored: job.count(FIELD.lineMoments.mirrored),
  })}
    for (let x = 0; x < end; x += ${lanes * target.double}) {
      ${each(moments, (k) => `let s${k} = ${vectors.constant(0)};`)}
      let from = ${load(FIELD.lineMoments.from)};
      if (points == 0) {
        ${addPoint(vectors, p, "from", load(FIELD.input), (k, term) => `s${k} = ${term};`)}
      } else {
        ${declare({
          length: vectors.apply(load(FIELD.lineMoments.to), "-", "from"),
          rule: job.address(FIELD.lineMoments.rule),
          density: `${job.address(FIELD.input)} + x`,
          q: "points",
        })}
        do {
          ${addPoint(
            vectors,
            p,
            vectors.addProduct("from", vectors.splat("rule"), "length"),
            times(times(vectors.splat("rule", 1), "length"), vectors.load("density")),
            (k, term) => `s${k} = ${vectors.apply(`s${k}`, "+", term)};`,
          )}
          rule += ${2 * target.double};
          density += inputRow;
        } while (--q);
      }
      if (mirrored) {
        ${each(p, (k) => `let was${k} = s${k}; s${k} = s${2 * p - k}; s${2 * p - k} = was${k};`)}
      }
      if (outRow == ${target.double}) {
        let to = out + x * ${moments};
        ${byLines}
      } else {
        let to = out + x;
        ${each(moments, (k) => `${vectors.store("to", 0, `s${k}`)} to += outRow;`)}
      }
    }`;
}

/**
 * Starting from (1 − t)^2p, each moment's term is an earlier one times a power of t / (1 − t):
 * products only, so tiny terms keep their relative accuracy. The even and the odd terms make two
 * chains, which halves the wait for them.
 */
function addPoint(
  vectors: Vectors,
  p: number,
  t: string,
  weight: string,
  add: (k: number, term: string) => string,
): string {
  const times = (name: string, factor: string): string =>
    `${name} = ${vectors.apply(name, "*", factor)};`;
  const bits = (2 * p).toString(2).slice(1).split("");
  return `${declare({
    t,
    rest: vectors.apply(vectors.constant(1), "-", "t"),
    gap: vectors.max("rest", vectors.constant(LEAST_GAP)),
    ratio: vectors.apply("t", "/", "gap"),
    even: "gap",
  })}
    ${bits.map((bit) => times("even", "even") + (bit === "1" ? times("even", "gap") : "")).join("\n")}
    ${times("even", weight)}
    let odd = ${vectors.apply("even", "*", "ratio")};
    ${times("ratio", "ratio")}
    ${each(2 * p + 1, (k) => {
      const term = k % 2 === 0 ? "even" : "odd";
      return (k > 1 ? times(term, "ratio") : "") + add(k, term);
    })}`;
}
