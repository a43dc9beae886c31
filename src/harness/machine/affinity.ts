import { type SpawnSyncReturns, spawnSync } from "node:child_process";
import { InputError } from "../../base/errors.js";
import { SystemFiles } from "./system-files.js";
import { sum } from "../../base/statistics/summary.js";

/** Linux's own limit on CPU numbers. */
const MAX_CPUS = 8192;

/** Reads a list such as "0-3,8" into increasing CPU numbers; null if it is no such list. */
export function parseCpuList(text: string | null): number[] | null {
  if (text === null) return null;
  const cpus = new Set<number>();
  for (const part of text.split(",")) {
    const range = /^\s*(\d+)(?:-(\d+))?\s*$/.exec(part);
    if (!range) return null;
    const [first, last] = [Number(range[1]), Number(range[2] ?? range[1])];
    if (last < first || last >= MAX_CPUS) return null;
    for (let cpu = first; cpu <= last; cpu++) cpus.add(cpu);
  }
  return [...cpus].sort((a, b) => a - b);
}

/** Writes increasing CPU numbers as Linux does. */
export function formatCpuList(cpus: readonly number[]): string {
  const ranges: [number, number][] = [];
  for (const cpu of cpus) {
    const open = ranges.at(-1);
    if (open?.[1] === cpu - 1) open[1] = cpu;
    else ranges.push([cpu, cpu]);
  }
  return ranges.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(",");
}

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
  const taskset = setAffinity("-apc", process.pid, wanted);
  if (taskset.error) throw new InputError("--cpus needs `taskset`. Install util-linux.");
  if (taskset.status !== 0) throw new InputError(`--cpus: ${taskset.stderr.trim()}`);
}

/** A thread of any process, by the system's id, and its CPU. */
export interface Pin {
  readonly thread: number;
  readonly cpu: number;
}

/** Tells whether that worked for all. */
export function pinThreads(pins: readonly Pin[]): boolean {
  // Node takes ten times as long as a shell to start a program.
  const commands = pins.map(({ thread, cpu }) => `taskset -pc ${cpu} ${thread}`);
  return spawnSync(commands.join(" && "), { shell: true, stdio: "ignore" }).status === 0;
}

/** Lets a thread use every CPU that this process may. */
export function releaseThread(id: number): void {
  const cpus = allowedCpus(new SystemFiles());
  if (cpus) setAffinity("-pc", id, cpus);
}

/**
 * The first worker takes its process's main thread along. Waking that on a CPU which has long been
 * idle can take a virtual machine milliseconds, and only a case that leaves CPUs idle would pay them.
 */
export function withMainThread(workers: readonly number[], cpuOf: (rank: number) => number): Pin[] {
  const pins = workers.map((thread, rank) => ({ thread, cpu: cpuOf(rank) }));
  return [...pins, { thread: mainThreadOf(workers[0]), cpu: cpuOf(0) }];
}

/** Pins all threads of the process that has this one. */
export function pinProcess(id: number, cpus: readonly number[]): boolean {
  return setAffinity("-apc", id, cpus).status === 0;
}

/** The id of the main thread of the process that has this thread. */
export function mainThreadOf(id: number): number {
  return Number(new SystemFiles().field(`/proc/${id}/status`, "Tgid"));
}

export function threadIdsOf(pid: number): number[] {
  return new SystemFiles().names(`/proc/${pid}/task`, /^\d+$/).map(Number);
}

/** In seconds, summed over some threads, as of when they last ran. */
export interface ThreadTimes {
  readonly running: number;
  /** Ready to run, while the CPU served another. */
  readonly queued: number;
}

/** Zeros where the system keeps no such times. */
export function threadTimes(ids: readonly number[]): ThreadTimes {
  const files = new SystemFiles();
  const lines = ids.map((id) =>
    (files.text(`/proc/${id}/task/${id}/schedstat`) ?? "0 0").split(" "),
  );
  const total = (field: number): number => sum(lines.map((line) => Number(line[field]))) / 1e9;
  return { running: total(0), queued: total(1) };
}

// Node has no call for sched_setaffinity. With -a, taskset moves all threads of a process.
function setAffinity(
  flags: "-pc" | "-apc",
  id: number,
  cpus: readonly number[],
): SpawnSyncReturns<string> {
  return spawnSync("taskset", [flags, formatCpuList(cpus), String(id)], { encoding: "utf8" });
}
