import { defineConfig } from "vitest/config";

/**
 * `npm run test:quick`: under a minute on two cores, with tests of every folder of src/.
 * These files share their processes, so they must restore whatever they mock.
 */
const QUICK = [
  "test/assembly/reference.test.ts",
  "test/cluster/{rank,shard,slurm-script}.test.ts",
  "test/expression/*.test.ts",
  "test/files/*.test.ts",
  "test/geometry/{plane,problem}.test.ts",
  "test/harness/{settings,suite,turns}.test.ts",
  "test/library/api.test.ts",
  "test/package/*.test.ts",
  "test/paper/{claims,operations}.test.ts",
  "test/parallel/pool.test.ts",
  "test/quadrature/*.test.ts",
  "test/regression/{compare-cli,stopping-rule}.test.ts",
  "test/report/content.test.ts",
  "test/results/*.test.ts",
  "test/scaling/{analysis,prediction,score,trace}.test.ts",
  "test/statistics/*.test.ts",
  "test/terminal/*.test.ts",
  "test/verification/no-false-alarm.test.ts",
];

const project = (test) => ({ extends: true, test });

export default defineConfig(({ mode }) => ({
  test: {
    // Projects start in the order of their names, so short files fill the gaps at the end.
    projects:
      mode === "slow"
        ? [project({ name: "slow", include: ["test/**/*.slow.ts"], testTimeout: 600_000 })]
        : [
            project({ name: "long", include: ["test/**/*.test.ts"], exclude: QUICK }),
            project({ name: "quick", include: QUICK, isolate: false }),
          ],
    // Only the slow tests open connections, and reading certificates slows each start of Node.
    env: mode === "slow" ? {} : { NODE_EXTRA_CA_CERTS: "" },
    // Workers load the built files, so tests do too, and through Node itself.
    server: { deps: { external: [/\/dist\//] } },
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
  },
}));
