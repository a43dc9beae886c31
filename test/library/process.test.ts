import { expect, test } from "vitest";
import { consumerFolder, runNode } from "../support/consumer.js";

/** It leaves its pool open on purpose. */
const PROGRAM = `
  const { assemble, createPool, runBenchmark } = await import("cutbench");
  const pool = await createPool({ threads: 2 });
  const { size } = await assemble({ degree: 2, elements: 4 }, { pool });
  const suite = { degree: 1, elements: 2, threads: 1, rounds: 1, sampleSeconds: 0, baseline: "none" };
  console.log(size, (await runBenchmark(suite)).cases[0].verified);`;

test.each([
  ["node -e", ["-e", `(async () => {${PROGRAM}})()`], ""],
  ["a module on standard input", ["--input-type=module", "--max-old-space-size=500"], PROGRAM],
])(
  "from %s it works, prints nothing of its own, and lets the process exit",
  async (_, args, input) => {
    expect(await runNode(args, consumerFolder(), input)).toEqual({
      status: 0,
      stdout: "205 true\n",
      stderr: "",
    });
  },
);
