import { readFileSync, writeFileSync } from "node:fs";

/** Linux can reset the high-water mark of the resident set. */
function resetHighWater(): boolean {
  try {
    writeFileSync("/proc/self/clear_refs", "5");
    return true;
  } catch {
    return false;
  }
}

function highWater(): number {
  const status = readFileSync("/proc/self/status", "utf8");
  return 1024 * Number(/^VmHWM:\s*(\d+)/m.exec(status)?.[1] ?? 0);
}

/** Follows how far the resident set rises above its size at the start. */
export class MemoryRise {
  private readonly exact = resetHighWater();
  private readonly start = process.memoryUsage.rss();

  /** Without a high-water mark this is the rise as of now, so ask while the matrix is held. */
  bytes(): number {
    const peak = Math.max(this.exact ? highWater() : 0, process.memoryUsage.rss());
    return Math.max(peak - this.start, 0);
  }
}
