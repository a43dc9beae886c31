// A thread that ends its process once the parent is gone, however busy the other threads are.
import { workerData } from "node:worker_threads";

const POLL_MS = 250;
const parent = workerData as number;

/** POSIX gives an orphan a new parent. Windows keeps the dead one's id. */
function orphaned(): boolean {
  try {
    process.kill(parent, 0);
    return process.ppid !== parent;
  } catch {
    return true;
  }
}

const sleeper = new Int32Array(new SharedArrayBuffer(4));
while (!orphaned()) Atomics.wait(sleeper, 0, 0, POLL_MS);
process.kill(process.pid, "SIGKILL");
