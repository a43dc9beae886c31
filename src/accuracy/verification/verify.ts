import { sharedArray } from "../../assembly/plan/mesh-index.js";
import { indicesOf } from "../../base/axes.js";
import { RunError } from "../../base/errors.js";
import type { Assembly } from "../../parallel/assembly.js";
import { type Step, poolTask } from "../../parallel/task.js";
import { Coefficients } from "../integration/coefficients.js";
import type { IdentitiesInput, IdentitiesReport } from "./identities.js";
import { SIDES } from "./right-sides.js";
import { type SampleInput, sampleRows } from "./sampled-rows.js";
import { type RowFault, claimOf } from "./subject.js";

export interface VerificationSteps {
  checkIdentities: Step<IdentitiesInput, IdentitiesReport>;
  checkSample: Step<SampleInput, RowFault[]>;
}

const VERIFICATION = poolTask<VerificationSteps>("verification");

/**
 * Checks the matrix of an assembly's last run, on its pool: every held row by its product with
 * a spline, and a sample of rows entry by entry. docs/verification.md says what that proves.
 * A `failure` names the first wrong row, and the size of its error.
 */
export async function verifyAssembly(
  assembly: Assembly,
  signal?: AbortSignal,
): Promise<{ verified: boolean; failure: string | null }> {
  const failure = await findFailure(assembly, signal);
  return { verified: failure === null, failure };
}

/** A wrong matrix is a RunError. */
export async function requireVerified(assembly: Assembly, signal?: AbortSignal): Promise<void> {
  const failure = await findFailure(assembly, signal);
  if (failure !== null) throw new RunError(`The matrix failed verification. ${failure}`);
}

async function findFailure(assembly: Assembly, signal?: AbortSignal): Promise<string | null> {
  const { pool, matrix } = assembly;
  const claim = claimOf(assembly);
  const sides = sharedArray(Float64Array, SIDES * (claim.held.to - claim.held.from));
  const reports = await pool.run(VERIFICATION, "checkIdentities", { claim, sides }, { signal });
  const failure = reports.find((report) => report.failure !== null)?.failure;
  if (failure) return failure;
  const wrongRows = reports.reduce((sum, report) => sum + report.wrongRows, 0);
  const firstFaults = reports.flatMap(({ firstFault }) => firstFault ?? []);
  if (wrongRows > 0) return describe(assembly, firstFaults, wrongRows);

  const [smallest] = reports
    .map(({ smallestDiagonal }) => smallestDiagonal)
    .filter(({ fn }) => fn >= 0)
    .toSorted((one, other) => one.size - other.size || one.fn - other.fn);
  const rows = new Set(sampleRows(matrix, claim.dwqBox));
  if (smallest) rows.add(smallest.fn);
  const sample: SampleInput = { claim, rows: [...rows] };
  const faults = (await pool.run(VERIFICATION, "checkSample", sample, { signal })).flat();
  return faults.length > 0 ? describe(assembly, faults, faults.length) : null;
}

function describe(assembly: Assembly, faults: readonly RowFault[], wrongRows: number): string {
  const { fn, fault } = faults.reduce((first, other) => (other.fn < first.fn ? other : first));
  const row = assembly.matrix.rowOf[fn];
  const index = indicesOf(fn, assembly.plan.space.functions).join(", ");
  const name =
    row >= 0 ? `Row ${row}, of the function (${index}),` : `The row of the function (${index})`;
  const others = wrongRows > 1 ? ` In all, ${wrongRows} rows failed.` : "";
  return `${name} is wrong: ${fault}.${others}${quadratureHint(assembly)}`;
}

function quadratureHint({ plan: { method, space } }: Assembly): string {
  if (method.file === null || new Coefficients(space.problem).constant) return "";
  const rule =
    method.quadrature === "gauss"
      ? "p + 1 Gauss points per direction"
      : "cutbench's weighted points";
  return (
    ` The method declares the quadrature "${method.quadrature}", so its rows must be those of ${rule}.` +
    " With a variable density or a curved map any other rule fails, even a more exact one; form rows from context.terms."
  );
}
