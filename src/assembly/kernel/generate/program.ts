import { JOB_FIELDS as FIELD, OPERATIONS } from "../jobs.js";
import { column } from "./column.js";
import { contract } from "./contract.js";
import { lineMoments } from "./line-moments.js";
import { copy, zero } from "./move.js";
import { multiply } from "./multiply.js";
import { staircase } from "./staircase.js";
import { type Target, Words, each } from "./target.js";

/** Each defines a function of its own name, which takes a job. ../kernel.ts says what it does. */
const GENERATORS: Record<keyof typeof OPERATIONS, (target: Target) => string> = {
  multiply,
  contract,
  copy,
  zero,
  lineMoments,
  column,
  staircase,
};

/** All operations, `runJobs(jobs, count)` and `spinChains(steps)`. */
export function program(target: Target): string {
  const job = new Words(target);
  const cases = Object.entries(OPERATIONS).map(
    ([name, number]) => `case ${number}: ${target.call(name, "job")} break;`,
  );
  const runJobs = `for (let job = ${target.wordAddress("jobs")}; count > 0; count--) {
    switch (${job.count(FIELD.operation)}) { ${cases.join("\n")} }
    job += ${job.count(FIELD.length)} * ${target.word};
  }`;
  return `${Object.values(GENERATORS)
    .map((generate) => generate(target))
    .join("\n")}
    ${target.define("runJobs", ["jobs", "count"], runJobs)}
    ${target.define("spinChains", ["steps"], spin(target))}`;
}

/** The multiply-adds in one step of `spinChains`. */
export function spinWidth({ chains, widths }: Target): number {
  return chains * widths[0].lanes;
}

// V8 would recompute a value that does not come from memory in every step. The stores keep the loop alive.
function spin(target: Target): string {
  const [vectors] = target.widths;
  const one = target.widths.at(-1)!;
  return `let at = ${target.address("0")};
    ${one.store("at", 0, one.constant(0.5))}
    let scale = ${vectors.splat("at")};
    ${each(target.chains, (k) => `let s${k} = ${vectors.constant(k + 2)};`)}
    for (; steps > 0; steps--) {
      ${each(target.chains, (k) => `s${k} = ${vectors.addProduct("scale", `s${k}`, "scale")};`)}
    }
    ${each(target.chains - 1, (k) => `s0 = ${vectors.apply("s0", "+", `s${k + 1}`)};`)}
    ${vectors.store("at", 8, "s0")}`;
}
