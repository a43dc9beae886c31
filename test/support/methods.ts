import { writeFileSync } from "node:fs";
import { join } from "node:path";

const EXAMPLE = new URL("../../bench/methods/term-by-term.mjs", import.meta.url);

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

/** The example, followed for each row by `after`, which sees `fn` and `values`. */
export function writeMethod(folder, name, after = "") {
  const rows = `for (const fn of context.rows(tile)) { const { values } = context.row(fn); ${after} }`;
  return methodFile(folder, name, `right(); ${rows}`);
}
