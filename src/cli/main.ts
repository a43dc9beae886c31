#!/usr/bin/env node
import yargs, { type Argv } from "yargs";
import { InputError, RunError, causeOf, codeOf, messageOf } from "../base/errors.js";
import { packageVersion } from "../base/files/package.js";
import { note, paint } from "../base/text/output.js";
import { suggest } from "../base/text/suggest.js";
import { Args, type Command } from "./args.js";
import { interruptExitCode } from "./interrupt.js";

/** How long the process may outlive its command. */
const LINGER_MS = 1000;

/** Each command's usage in yargs' form, and its summary. NAME.ts holds the rest. */
const COMMANDS = {
  run: "Time and verify a set of cases",
  assemble: "Form one matrix, verify it, and write it to a file",
  project: "Project a function onto the splines, and report errors and rates",
  scale: "Measure strong or weak scaling, and say why it stops",
  doctor: "Describe this machine, measure its ceilings, and warn of what would disturb a run",
  paper: "Rerun the paper's experiments, draw its figures, and judge its claims",
  "report <files..>": "Turn result files into an HTML page, Markdown, CSV or SVG charts",
  "compare <old> <new>": "Compare two result files, and exit 1 on a regression",
  "ab [base] [head]":
    "Time two revisions or builds in interleaved pairs, and exit 1 on a regression",
  "history <dir..>":
    "Show trends over a folder of result files, and find the commits that changed them",
  "export <file>": "Convert a result file for another benchmarking tool",
  slurm: "Write an sbatch script that spreads a run over nodes",
  "merge <files..>": "Join the shards of a run, or the blocks of a matrix",
  "build-native": "Compile the native kernel for this machine's vector units",
};

/** These form matrices in their own process. The others leave that to round processes. */
const FORMING = ["assemble", "project", "doctor", "paper"];

const USAGES = new Map(Object.keys(COMMANDS).map((usage) => [usage.split(" ")[0], usage]));

const words = process.argv.slice(2);
/** Only this command is loaded. It is not the first word when a shell asks for completions. */
const asked = words.find((word) => USAGES.has(word));

function declare(parser: Argv, command: Command): Argv {
  for (const [name, describe] of Object.entries(command.positionals ?? {})) {
    parser.positional(name, { type: "string", describe });
  }
  for (const [name, flag] of Object.entries(command.flags)) {
    parser.option(name, {
      describe: flag.describe,
      defaultDescription: flag.default,
      ...(flag.switch ? { type: "boolean" } : { type: "string", nargs: 1 }),
    });
  }
  // yargs would set examples in two columns, and break the commands across lines.
  const examples = command.examples.map(([line, purpose]) => `  # ${purpose}\n  ${line}`);
  return parser.epilogue(`Examples:\n${examples.join("\n")}`);
}

/** Rewords a refusal of yargs, so that it names the mend. */
function refusal(message: string, command: Command | undefined): InputError {
  const help = `See cutbench ${command ? `${asked} ` : ""}--help.`;
  if (words[0] !== asked && /^[^-]/.test(words[0])) {
    return new InputError(`Unknown command "${words[0]}".${suggest(words[0], [...USAGES.keys()])}`);
  }
  const valueless = /^Not enough arguments following: (.*)/.exec(message)?.[1];
  if (valueless) return new InputError(`--${valueless} needs a value. ${help}`);
  const unknown = /^Unknown arguments?: ([^,]*)/.exec(message)?.[1];
  const typed = words.map((word) => word.split("=")[0]).find((word) => word === `--${unknown}`);
  if (command && typed) {
    const flags = Object.keys(command.flags).map((name) => `--${name}`);
    const hint = suggest(typed, flags);
    return new InputError(`Unknown flag ${typed}.${hint.endsWith("?") ? hint : ""} ${help}`);
  }
  if (command && message.startsWith("Not enough non-option")) {
    return new InputError(`Too few arguments: write cutbench ${USAGES.get(asked!)}. ${help}`);
  }
  return new InputError(`${message}. ${help}`);
}

async function dispatch(): Promise<number> {
  if (FORMING.includes(words[0])) {
    const { restartUnderLimit } = await import("./restart.js");
    const restarted = await restartUnderLimit();
    if (restarted !== null) return restarted;
  }
  const command = asked ? ((await import(`./${asked}.js`)) as Command) : undefined;
  let args: Args | undefined;
  const parser = yargs(words)
    .scriptName("cutbench")
    .locale("en")
    .usage(
      "$0 <command>\n\nTimes the formation of spline mass and stiffness matrices on 3D cut meshes.",
    )
    .parserConfiguration({
      "nargs-eats-options": true,
      "camel-case-expansion": false,
      "dot-notation": false,
      "parse-numbers": false,
      "parse-positional-numbers": false,
    });
  for (const [usage, summary] of Object.entries(COMMANDS)) {
    if (!command || usage !== USAGES.get(asked!)) parser.command(usage, summary);
    else {
      const build = (inner: Argv): Argv => declare(inner, command);
      parser.command(usage, summary, build, (parsed) => void (args = new Args(parsed, words)));
    }
  }
  await parser
    .completion("completion", "Print a completion script for bash or zsh")
    .example("cutbench run", "Run the quick suite, and write its report")
    .example("cutbench run --help", "Show a command's flags and examples")
    .demandCommand(1, "Name a command, such as cutbench run")
    .strict()
    .version(packageVersion())
    .alias("help", "h")
    .wrap(Math.min(process.stdout.columns || 100, 100))
    .exitProcess(false)
    .fail((message: string | null, error: Error) => {
      throw refusal(message ?? error.message, command);
    })
    .parseAsync();
  // A user's method may log as it loads, and standard output is for results.
  console.log = console.info = console.debug = console.error;
  return command && args ? command.run(args) : 0;
}

function complain(message: string): void {
  note(`${paint("red", "error:", process.stderr)} ${message}`);
}

function exitCodeOf(error: unknown): number {
  if (interruptExitCode() !== undefined) {
    note("Interrupted.");
    return 1;
  }
  const expected = error instanceof InputError || error instanceof RunError;
  const trace = !expected && process.env.CUTBENCH_DEBUG && error instanceof Error && error.stack;
  complain(trace || messageOf(error));
  // To git, 1 and 2 would mean a bad commit.
  if (words[0] === "ab" && words.includes("--bisect")) return 255;
  return error instanceof InputError ? 2 : 1;
}

// A reader that has seen enough, such as `head`, is no fault, and files are still finished.
let outputLost = false;
process.stdout.on("error", (error) => {
  if (outputLost || codeOf(error) === "EPIPE") return;
  outputLost = true;
  complain(`Cannot write to standard output: ${causeOf(error)}.`);
  process.exitCode ||= 1;
});
process.stderr.on("error", () => {});

const exitCode = await dispatch().catch(exitCodeOf);
process.exitCode = interruptExitCode() ?? (exitCode || Number(outputLost));
// A user's method may have left a timer or a file watcher open.
setInterval(() => {
  if (process.stdout.writableLength + process.stderr.writableLength === 0) process.exit();
}, LINGER_MS).unref();
