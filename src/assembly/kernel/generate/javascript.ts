import { program, spinWidth } from "./program.js";
import { type Target, fitsV8Registers, scalars } from "./target.js";

function indexOf(address: string, offset: number): string {
  return offset === 0 ? address : `${address} + ${offset}`;
}

const JS: Target = {
  widths: [
    scalars(
      (address, offset = 0) => `values[${indexOf(address, offset)}]`,
      (address, offset, value) => `values[${indexOf(address, offset)}] = ${value};`,
    ),
  ],
  partial: null,
  strip: { dense: 4, banded: 9, narrow: 9 },
  chains: 12,
  fits: fitsV8Registers,
  double: 1,
  word: 1,
  address: (doubles) => doubles,
  wordAddress: (doubles) => `${doubles} * 2`,
  loadWord: (address, offset) => `words[${indexOf(address, offset)}]`,
  prefetch: () => "",
  prefetchWaits: true,
  bitLength: (bits) => `32 - Math.clz32(${bits})`,
  define: (name, parameters, body) => `function ${name}(${parameters.join(", ")}) {\n${body}\n}`,
  call: (name, ...args) => `${name}(${args.join(", ")});`,
};

/**
 * The body of a function of `values` and `words` that returns a back end. It has WebAssembly's
 * operations in the same order, and so the same bits.
 */
export function javaScriptSource(): string {
  return `"use strict";
    ${program(JS)}
    return { run: runJobs, spin: (steps) => (spinChains(steps), ${spinWidth(JS)} * steps) };`;
}
