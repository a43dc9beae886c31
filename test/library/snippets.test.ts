// Runs each `js` block of the docs as a user's program. A comment `// → text` is a line that it must
// print. A block whose first line is a comment with a file's name is saved under it for later blocks.
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { codeBlocks, consumerFolder, runNode } from "../support/consumer.js";

const fileNameOf = (code: string) => /^\/\/ ([\w-]+\.m?js)\n/.exec(code)?.[1];

test("the library's page has snippets that state their output", () => {
  expect(
    codeBlocks("docs/library.md", "js").filter((code) => code.includes("// → ")).length,
  ).toBeGreaterThan(4);
});

for (const page of ["docs/library.md", "README.md"]) {
  const snippets = existsSync(new URL(`../../${page}`, import.meta.url))
    ? codeBlocks(page, "js")
    : [];
  snippets.forEach((code, at) => {
    test(`snippet ${at + 1} of ${page} runs as written`, async () => {
      const folder = consumerFolder();
      for (const earlier of snippets.slice(0, at).filter(fileNameOf)) {
        writeFileSync(join(folder, fileNameOf(earlier)!), earlier);
      }
      const file = fileNameOf(code) ?? "snippet.js";
      writeFileSync(join(folder, file), code);
      const { status, stdout, stderr } = await runNode([file], folder);
      expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
      const stated = [...code.matchAll(/\/\/ → (.*)/g)].map(([, line]) => line);
      if (stated.length > 0) expect(stdout.trimEnd().split(/\r?\n/)).toEqual(stated);
    });
  });
}
