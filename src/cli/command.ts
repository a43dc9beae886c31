import type { Args } from "./args.js";

/** A flag takes a value unless it is a switch. Values stay text until `Args` checks them. */
export interface Flag {
  readonly describe: string;
  /** A switch `report` also answers to `--no-report`. */
  readonly switch?: true;
  /** Shown in the help. The handler applies it. */
  readonly default?: string;
  readonly alias?: string;
}

export type Flags = Readonly<Record<string, Flag>>;

/** A command's file imports its work inside `run`, so that `--help` loads nothing heavy. */
export interface Command {
  /** In yargs' form: "compare <old> <new>", "report <files..>". */
  readonly usage: string;
  readonly summary: string;
  /** What each positional argument of `usage` is. `Args` reads them like flags. */
  readonly positionals?: Readonly<Record<string, string>>;
  readonly flags: Flags;
  /** A command line, starting with "cutbench", and what it does. */
  readonly examples: readonly (readonly [string, string])[];
  /** Resolves to the exit code: 0, or 1 for a failed check. Bad input throws an InputError. */
  run(args: Args): Promise<number>;
}
