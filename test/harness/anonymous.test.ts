import os from "node:os";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { anonymousCommand, anonymousText } from "../../dist/src/harness/anonymous.js";

afterEach(() => void vi.restoreAllMocks());

test.for([
  ["Cannot open '/home/ada/data/table.bin' now", "Cannot open 'table.bin' now"],
  ["imported from file:///home/ada/My%20Work/m.js:3:7", "imported from m.js:3:7"],
  ["no C:\\Users\\Ada Byron\\code\\m.js here", "no m.js here"],
  ["copy /srv/a/one.txt to /srv/b/two.txt", "copy one.txt to two.txt"],
  ["boom\n    at row (/home/ada/m.js:1:1)", "boom"],
  [
    "1/x + (y)/2 + x / z is not finite; see ./m.js",
    "1/x + (y)/2 + x / z is not finite; see ./m.js",
  ],
])("error texts lose their folders: %s", ([text, expected]) => {
  expect(anonymousText(text)).toBe(expected);
});

test("error texts lose a known folder of any name, the host and the user", () => {
  vi.spyOn(os, "hostname").mockReturnValue("n042.cluster.example");
  vi.spyOn(os, "userInfo").mockReturnValue({ username: "ada" });
  const folder = "/data/it's a very long: name";
  expect(anonymousText(`${folder}/m.js: ada@n042 cannot adapt`, [folder])).toBe(
    "m.js: …@… cannot adapt",
  );
});

test("a stored command has only relative paths", () => {
  const inside = join(process.cwd(), "methods", "m.js");
  const words = ["run", "--method", `dwq,${inside},/opt/ada/n.js`, "--suite=../../ada/s.json"];
  const rest = ["--out", "/tmp/x.json", "--out=/tmp/y.json", "--geometry", "max(x/2,y)"];
  expect(anonymousCommand([...words, ...rest])).toEqual([
    "run",
    "--method",
    "dwq,./methods/m.js,./n.js",
    "--suite=./s.json",
    "--geometry",
    "max(x/2,y)",
  ]);
});
