import { program, spinWidth } from "./program.js";
import type { Target, Vectors } from "./target.js";

interface Processor {
  /** For the preprocessor. The first that holds is taken. */
  readonly condition: string;
  readonly lanes: readonly number[];
  readonly registers: number;
}

const PROCESSORS: readonly Processor[] = [
  { condition: "defined(__AVX512F__)", lanes: [8, 4, 2, 1], registers: 32 },
  { condition: "defined(__AVX__)", lanes: [4, 2, 1], registers: 16 },
  { condition: "defined(__aarch64__)", lanes: [2, 1], registers: 32 },
  { condition: "1", lanes: [2, 1], registers: 16 },
];

/** In the words of ../native/vector.h. */
function vectorsOf(lanes: number, masked = false): Vectors {
  const [part, mask] = masked ? ["_part", ", mask"] : ["", ""];
  return {
    lanes,
    masked,
    load: (address, offset = 0) => `load${lanes}${part}(${address} + ${8 * offset}${mask})`,
    store: (address, offset, value) =>
      `store${lanes}${part}(${address} + ${8 * offset}${mask}, ${value});`,
    splat: (address, offset = 0) => `splat${lanes}(load1(${address} + ${8 * offset}))`,
    constant: (value) => `splat${lanes}(${value.toExponential()})`,
    apply: (a, operator, b) => `(${a} ${operator} ${b})`,
    max: (a, b) => `MAX(${lanes}, ${a}, ${b})`,
    addProduct: (sum, a, b) => `add_product${lanes}(${sum}, ${a}, ${b})`,
    shuffle: (a, b, order) => `SHUFFLE(${lanes}, ${a}, ${b}, ${order.join(", ")})`,
  };
}

function targetOf({ lanes, registers }: Processor): Target {
  return {
    widths: lanes.map((count) => vectorsOf(count)),
    partial: lanes[0] === 8 ? vectorsOf(8, true) : null,
    strip: { dense: lanes[0] === 8 ? 3 : 4, banded: lanes[0] === 8 ? 3 : 5, narrow: 5 },
    chains: registers === 32 ? 16 : 12,
    fits: (rows, vectors) => rows * vectors + Math.min(rows, vectors) < registers,
    double: 8,
    word: 4,
    address: (doubles) => `(heap + ${doubles} * 8)`,
    wordAddress: (doubles) => `(heap + ${doubles} * 8)`,
    loadWord: (address, offset) => `load_word(${address} + ${4 * offset})`,
    prefetch: (address) => `__builtin_prefetch((const void *)(${address}));`,
    prefetchWaits: false,
    bitLength: (bits) => `(intptr_t)(31 - __builtin_clz(2 * ${bits} + 1))`,
    define: (name, parameters, body) =>
      `OPERATION ${name}(${["heap", ...parameters].map((each) => `intptr_t ${each}`).join(", ")}) {\n${body}\n}`,
    call: (name, ...args) => `${name}(${["heap", ...args].join(", ")});`,
  };
}

/** What ../native/addon.c includes. */
export function cSource(): string {
  const branches = PROCESSORS.map((processor, k) => {
    const target = targetOf(processor);
    return `#${k === 0 ? "if" : "elif"} ${processor.condition}
#define SPIN_WIDTH ${spinWidth(target)}
${program(target)}`;
  });
  return `${branches.join("\n")}\n#endif\n`;
}
