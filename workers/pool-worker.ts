export { runTask as default } from "../src/parallel/task.js";

// Standard output is for results, so what a user's method logs goes to standard error.
console.log = console.info = console.debug = console.error;
