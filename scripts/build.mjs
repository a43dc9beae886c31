// `npm run build`. It compiles into an empty folder and then makes dist/ equal to that, so that a
// failed build changes nothing, and no file outlives its source: the package and the build's
// digest take all of dist/.
import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  readdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { buildKernels } from "./build-kernels.mjs";

/** Exit code 1 would report a regression, and 2 a bad commit. This one ends a bisection. */
const NOT_BUILT = `#!/usr/bin/env node
console.error("error: This clone of cutbench is not built. Run npm ci in it.");
process.exit(255);
`;

const { bin, scripts } = JSON.parse(readFileSync("package.json", "utf8"));

// In a clone, `npx cutbench` installs a link to the clone, and so runs `prepare`.
const forNpx = process.env.npm_command === "exec";
if (forNpx && existsSync(bin.cutbench)) process.exit(0);

async function succeeds(command) {
  const [code] = await once(spawn(command, { shell: true, stdio: "inherit" }), "close");
  return code === 0;
}

mkdirSync("build", { recursive: true });
const fresh = mkdtempSync(join("build", "dist-"));
process.on("exit", () => rmSync(fresh, { recursive: true, force: true }));
process.on("SIGINT", () => process.exit(130));

async function compiles() {
  if (!(await succeeds(`${scripts["build:ts"]} --outDir ${fresh}`))) return false;
  try {
    await buildKernels(fresh);
    return true;
  } catch (error) {
    console.error(error);
    return false;
  }
}

/** A file that is already right stays untouched, so a program that runs meanwhile never reads half of it. */
function differs(source, target) {
  if (!existsSync(target) || statSync(source).isDirectory()) return true;
  return !readFileSync(source).equals(readFileSync(target));
}

if (await compiles()) {
  mkdirSync("dist", { recursive: true });
  const stale = readdirSync("dist", { recursive: true }).filter(
    (name) => !existsSync(join(fresh, name)),
  );
  for (const name of stale) rmSync(join("dist", name), { recursive: true, force: true });
  cpSync(fresh, "dist", { recursive: true, filter: differs });
} else if (forNpx) {
  // If `prepare` fails or leaves no command, npm 11 breaks its cache for all later calls.
  mkdirSync(dirname(bin.cutbench), { recursive: true });
  writeFileSync(bin.cutbench, NOT_BUILT);
} else {
  process.exit(1);
}
// npm sets this mode only when it first links the command.
chmodSync(bin.cutbench, 0o755);
