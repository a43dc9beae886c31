import { spawnSync } from "node:child_process";
import { InputError } from "../errors.js";
import { formatCpuList, parseCpuList } from "./cpu-list.js";
import { SystemFiles } from "./system-files.js";

/** The CPUs that this process may run on, where the system tells. */
export function allowedCpus(files: SystemFiles): number[] | null {
  const allowed = parseCpuList(files.field("/proc/self/status", "Cpus_allowed_list"));
  // The mask also covers sockets that a virtual machine could be given later.
  const online = parseCpuList(files.text("/sys/devices/system/cpu/online"));
  return allowed && online ? allowed.filter((cpu) => online.includes(cpu)) : allowed;
}

/** Pins this process, with every thread and child that it has or starts later. */
export function pinToCpus(list: string): void {
  const wanted = parseCpuList(list);
  if (!wanted) throw new InputError(`--cpus takes CPU numbers such as 0-3,8, not "${list}".`);
  const allowed = allowedCpus(new SystemFiles());
  if (!allowed) throw new InputError("--cpus works only on Linux. Leave it out here.");
  const refused = wanted.filter((cpu) => !allowed.includes(cpu));
  if (refused.length > 0) {
    throw new InputError(
      `--cpus: this process may not use CPU ${formatCpuList(refused)}. Choose from ${formatCpuList(allowed)}.`,
    );
  }
  // Node has no call for sched_setaffinity.
  const taskset = spawnSync("taskset", ["-apc", formatCpuList(wanted), String(process.pid)], {
    encoding: "utf8",
  });
  if (taskset.error) throw new InputError("--cpus needs `taskset`. Install util-linux.");
  if (taskset.status !== 0) throw new InputError(`--cpus: ${taskset.stderr.trim()}`);
}
