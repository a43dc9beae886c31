// Loads one core on and off, at irregular times, for as long as its parent lives.
import { setTimeout as delay } from "node:timers/promises";

process.once("disconnect", () => process.exit());

function spellMs(): number {
  return 50 + 950 * Math.random();
}

// Walking a large array competes for the cache and the memory bus as well as for the core.
const memory = new Float64Array(2 ** 22);
for (;;) {
  const end = performance.now() + spellMs();
  while (performance.now() < end) {
    for (let i = 0; i < memory.length; i++) memory[i] += Math.sqrt(i);
  }
  await delay(spellMs());
}
