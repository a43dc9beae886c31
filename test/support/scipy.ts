import { execFileSync } from "node:child_process";
import { findPython, testWith } from "./tools.js";

const python = findPython("scipy");

export const testWithScipy = testWith(python);

/** Runs Python, and parses what it prints as JSON. */
export function runPython(program: string, args: string[] = [], cwd?: string) {
  const options = { encoding: "utf8", maxBuffer: 2 ** 28, cwd } as const;
  return JSON.parse(execFileSync(python.path, ["-c", program, ...args], options));
}

const READER = `
import json, sys, zipfile, numpy, scipy.io, scipy.sparse
def read(path):
    found = {}
    if path.endswith(".npz"):
        assert zipfile.ZipFile(path).testzip() is None
        matrix, arrays = scipy.sparse.load_npz(path), numpy.load(path)
        found = {"dofs": arrays["dofs"].tolist(), "indexType": arrays["indices"].dtype.name}
    else:
        matrix = scipy.io.mmread(path).tocsr()
    matrix.check_format(full_check=True)
    lists = {name: getattr(matrix, name).tolist() for name in ("indptr", "indices", "data")}
    return {**found, **lists, "shape": matrix.shape}
print(json.dumps([read(path) for path in sys.argv[1:]]))
`;

/** Each .mtx or .npz file as scipy reads it: shape, indptr, indices, data, and an .npz's dofs. */
export function readWithScipy(...paths: string[]) {
  return runPython(READER, paths);
}
