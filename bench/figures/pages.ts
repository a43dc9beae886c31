import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { InputError } from "../../src/base/errors.js";
import { PACKAGE_ROOT } from "../../src/base/files/package.js";
import { BLOCKS } from "./blocks.js";

/** A page marks the place of a block by these two comments. */
export const BLOCK: RegExp = /<!-- figures: (.+?) -->\n[^]*?<!-- end of figures -->/g;

export async function pages(): Promise<string[]> {
  const docs = (await readdir(join(PACKAGE_ROOT, "docs"))).filter((name) => name.endsWith(".md"));
  return ["README.md", ...docs.map((name) => join("docs", name))].map((name) =>
    join(PACKAGE_ROOT, name),
  );
}

/** The page with each block as the saved files give it. */
export async function withFigures(page: string): Promise<string> {
  const blocks = new Map<string, string>();
  for (const [, name] of page.matchAll(BLOCK)) {
    if (!(name in BLOCKS)) {
      throw new InputError(`There is no block "${name}"; add it to bench/figures/blocks.ts.`);
    }
    blocks.set(name, await BLOCKS[name]());
  }
  return page.replaceAll(
    BLOCK,
    (_, name: string) =>
      `<!-- figures: ${name} -->\n<!-- prettier-ignore-start -->\n\n${blocks.get(name)}\n\n<!-- prettier-ignore-end -->\n<!-- end of figures -->`,
  );
}
