export { runTask as default } from "../src/parallel/task.js";
