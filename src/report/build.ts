import type { Report } from "./document.js";
import { entriesOf, type NamedResult } from "./entries.js";
import { casesSection } from "./sections/cases.js";
import { setupsOf } from "./setups.js";

export function buildReport(results: readonly NamedResult[]): Report {
  const setups = setupsOf(results.flatMap(entriesOf));
  return {
    title: "cutbench report",
    subtitle: "Formation of spline mass matrices on 3D cut meshes",
    answer: [],
    sections: [casesSection(setups)],
  };
}
