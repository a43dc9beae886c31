import { writeFileSync } from "node:fs";
import { join } from "node:path";

const EXAMPLE = new URL("../../bench/methods/term-by-term.mjs", import.meta.url);

/** A user's method file: the example, followed for each row by `after`, which sees `fn` and `values`. */
export function writeMethod(folder: string, name: string, after = "") {
  const path = join(folder, `${name}.mjs`);
  const source = `
    import example from "${EXAMPLE.href}";
    export default { ...example, name: "${name}", createFormer(context) {
      const former = example.createFormer(context);
      return { form(tile) {
        former.form(tile);
        for (const fn of context.rows(tile)) { const { values } = context.row(fn); ${after} }
      } };
    } };`;
  writeFileSync(path, source);
  return path;
}
