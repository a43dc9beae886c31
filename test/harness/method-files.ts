import { writeFileSync } from "node:fs";
import { join } from "node:path";

const EXAMPLE = new URL("../../bench/methods/term-by-term.mjs", import.meta.url);

/** Flags for the smallest run. */
export const TINY = [
  "--degree",
  "1",
  "--elements",
  "3",
  "--sample-seconds",
  "0",
  "--no-ceilings",
  "--no-report",
];

/** One round of the named methods alone, on one thread. */
export const ALONE = ["--rounds", "1", "--threads", "1", "--baseline", "none"];

/**
 * Writes NAME.mjs: a correct method, with `form` as the body of its former. There `right()` forms
 * the tile correctly, and `calls` counts from 1. `top` runs when the file is loaded.
 */
export function methodFile(folder, name, form, top = "") {
  const path = join(folder, `${name}.mjs`);
  const source = `
    import fs from "node:fs";
    import example from "${EXAMPLE.href}";
    ${top}
    export default { ...example, name: "${name}", createFormer(context) {
      const former = example.createFormer(context);
      let calls = 0;
      return { form(tile) { calls++; const right = () => former.form(tile); ${form} } };
    } };`;
  writeFileSync(path, source);
  return path;
}
