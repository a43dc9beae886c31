// The entry of every pool thread. It hands each call to the step of a task beside this file, and
// between calls it sleeps on its bell, from where it runs routines.
import { packError } from "../src/base/errors.js";
import { Bells } from "../src/parallel/bells.js";
import type { Call, Reply, StepName } from "../src/parallel/task.js";
import { Team, TeamAborted, abortTeam } from "../src/parallel/team.js";

// Standard output is for results, so what a user's method logs goes to standard error.
console.log = console.info = console.debug = console.error;

type Steps = Record<string, (input: unknown, team: Team) => unknown>;

interface Member {
  readonly rank: number;
  readonly control: Int32Array;
  readonly bells: Bells;
}

const tasks = new Map<string, Steps>();
const routines: StepName[] = [];
let member: Member | undefined;
let standingBy: NodeJS.Immediate | undefined;
/** Of the last routine. The main thread collects it only after a failure. */
let lastReply: Reply = {};

async function load(url: string): Promise<Steps> {
  const { default: steps } = (await import(url)) as { default: Steps };
  tasks.set(url, steps);
  return steps;
}

async function runStep({ url, step }: StepName, input: unknown, size: number): Promise<Reply> {
  const { control, rank, bells } = member!;
  try {
    const steps = tasks.get(url) ?? (await load(url));
    const team = new Team(control, rank, size);
    const output = await steps[step](input, team);
    team.releaseQueue();
    return { output };
  } catch (error) {
    if (error instanceof TeamAborted) return {};
    abortTeam(control);
    return { error: packError(error) };
  } finally {
    // A thread's output moves only while its event loop runs.
    for (const stream of [process.stdout, process.stderr]) {
      if (stream.writableLength === 0) continue;
      bells.announceOutput();
      await new Promise((resolve) => stream.write("", resolve));
    }
  }
}

/** Returns when a message is on its way. */
async function standBy({ rank, bells }: Member): Promise<void> {
  for (let order = bells.awaitOrder(rank); order; order = bells.awaitOrder(rank, order)) {
    lastReply = await runStep(routines[order.routine], { id: order.id }, order.size);
    bells.leave(lastReply.error !== undefined);
  }
}

async function replyTo(call: Call): Promise<Reply> {
  if (call.kind === "step") return runStep(call, call.input, call.size);
  if (call.kind === "last reply") {
    const reply = lastReply;
    lastReply = {};
    return reply;
  }
  if (call.kind === "routine") {
    routines[call.routine] = call;
    await load(call.url);
  }
  return {};
}

export default async function answer(call: Call): Promise<Reply> {
  if (call.kind === "rank") member = { ...call, bells: new Bells(call.bells) };
  if (!member) throw new Error("A worker was replaced after it died.");
  clearImmediate(standingBy);
  member.bells.silence(member.rank);
  const reply = await replyTo(call);
  // By then Piscina has posted the reply.
  standingBy = setImmediate(() => void standBy(member!));
  return reply;
}
