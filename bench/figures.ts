// Rewrites the measured figures in the README and the docs from the files in reports/.
import { readFile, writeFile } from "node:fs/promises";
import { note } from "../src/base/text/output.js";
import { pages, withFigures } from "./figures/pages.js";

for (const page of await pages()) {
  const text = await readFile(page, "utf8");
  const fresh = await withFigures(text);
  if (fresh === text) continue;
  await writeFile(page, fresh);
  note(`Rewrote ${page}`);
}
