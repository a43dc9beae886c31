import type { BuiltInMethod, WorkspaceContext } from "../former-context.js";
import type { RowFormer } from "../method.js";
import type { PencilTile } from "../plan/tiling.js";
import { RowSweep } from "../rows/row-sweep.js";

/** Rows by Gauss sum factorization. */
export const gauss: BuiltInMethod = { name: "gauss", quadrature: "gauss", createFormer };

/** The paper's Hybrid Gauss: weighted quadrature for interior rows, Gauss for cut ones. */
export const hybrid: BuiltInMethod = { name: "hybrid", quadrature: "hybrid", createFormer };

/** The paper's discontinuous weighted quadrature. */
export const dwq: BuiltInMethod = { name: "dwq", quadrature: "dwq", createFormer };

function createFormer({ workspace }: WorkspaceContext): RowFormer {
  const { arena, tiling } = workspace;
  const start = arena.end;
  const sweeps: RowSweep[] = [];
  // One tile runs at a time, so the sweeps share their scratch.
  let end = start;
  for (const sweep of tiling.sweeps) {
    arena.end = start;
    sweeps[sweep[2]] = new RowSweep(workspace, sweep);
    end = Math.max(end, arena.end);
  }
  arena.end = end;
  return { form: (tile: PencilTile) => sweeps[tile.sweep[2]].form(tile) };
}
