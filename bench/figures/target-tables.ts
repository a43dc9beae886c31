import { groupBy } from "../../src/base/grouping.js";
import { figure, table, words } from "../../src/report/document.js";
import { markdownOf } from "../../src/report/markdown.js";
import type { Findings } from "../targets/target.js";
import { readSaved, sourceOf } from "./saved.js";

const COLUMN = /, (degree \d+|geometric mean)/;

export interface Selection {
  /** Below reports/targets/, without `.json`. */
  readonly file: string;
  /** The targets to show. Their rows are named by what `label` makes of their names. */
  readonly names?: RegExp;
  readonly label?: string;
}

/** Saved figures with their intervals, in a column for each degree. */
export async function targetsTable(title: string, ...selections: Selection[]): Promise<string> {
  const files = await Promise.all(
    selections.map(async ({ file }) => {
      const name = `targets/${file}.json`;
      return [name, await readSaved<Findings>(name)] as const;
    }),
  );
  const cells = selections.flatMap(({ file, names = /^.*$/, label = "$&" }, k) => {
    const found = files[k][1].targets.flatMap(({ name, measured, figure: measure }) => {
      const row = name.replace(COLUMN, "");
      if (!measure || !names.test(row)) return [];
      const column = COLUMN.exec(name)?.[1] ?? "measured";
      return [{ row: row.replace(names, label), column, measured }];
    });
    if (found.length === 0) throw new Error(`${file} has no figure that matches ${names}.`);
    return found;
  });
  const columns = [...new Set(cells.map(({ column }) => column))].sort();
  const shown = table(
    null,
    groupBy(cells, ({ row }) => row),
    [
      words(title, ([{ row }]) => row),
      ...columns.map((name) =>
        figure<typeof cells>(
          name[0].toUpperCase() + name.slice(1),
          (row) => row.find(({ column }) => column === name)?.measured ?? null,
        ),
      ),
    ],
  );
  return `${markdownOf([shown])}\n\n${sourceOf([...new Map(files)])}`;
}
