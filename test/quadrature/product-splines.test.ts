import fc from "fast-check";
import { expect, test } from "vitest";
import { SplineBasis } from "../../dist/src/spline/basis.js";
import { ProductSplines } from "../../dist/src/spline/product-splines.js";

const widths = fc.array(fc.double({ min: 0.01, max: 1, noNaN: true }), {
  minLength: 1,
  maxLength: 4,
});
const derivative = fc.constantFrom(0, 1);

test("a product of two B-splines is the sum of its terms at the element's two nodes", () => {
  const t = fc.constantFrom(1e-9, 0.3, 0.8, 1 - 2 ** -30);
  const inputs = [fc.integer({ min: 1, max: 8 }), widths, derivative, derivative, derivative, t];
  const property = fc.property(...inputs, (p, sizes, order, ofTest, ofTrial, at) => {
    const breakpoints = sizes.reduce((all, width) => [...all, all.at(-1) + width], [0]);
    const basis = SplineBasis.open(p, breakpoints);
    const splines = new ProductSplines(basis, order);
    const [n, width, { perNode }] = [p + 1, 2 * p + 1, splines];
    const derivatives = [ofTest * order, ofTrial * order];
    for (let e = 0; e < basis.spans; e++) {
      const extraction = new Float64Array(width * width);
      splines.extract(e, extraction, 0);
      const values = Array.from({ length: width }, (_, r) => {
        const [first, end] = splines.bandOf(r);
        let sum = 0;
        for (let m = first; m < end; m++)
          sum += extraction[m * width + r] * at ** m * (1 - at) ** (2 * p - m);
        return sum / basis.width(e);
      });
      const nodes = [e, e + 1].map((node) => {
        const table = new Float64Array(n * perNode * n);
        splines.products(node, table, 0, n, ...derivatives);
        return table;
      });
      const [tests, trials] = derivatives.map((k) => {
        const out = new Float64Array(n);
        basis.evaluate(e, at, out, 0, k);
        return out;
      });
      for (let i = 0; i < n; i++) {
        for (let j = 0; j < n; j++) {
          // The next node's functions start one later.
          const terms = values.map((value, r) => {
            if (r < perNode) return value * nodes[0][(i * perNode + r) * n + j];
            return i > 0 && j > 0 ? value * nodes[1][((i - 2) * perNode + r) * n + j - 1] : 0;
          });
          const sum = terms.reduce((all, term) => all + term);
          // Without derivatives nothing may cancel, so the error is relative to the product itself.
          const size = order === 0 ? sum : terms.reduce((all, term) => all + Math.abs(term), 0);
          if (!(Math.abs(sum - tests[i] * trials[j]) <= 1e-12 * size)) {
            expect(sum, `element ${e}, functions ${i} and ${j}`).toBe(tests[i] * trials[j]);
          }
        }
      }
    }
  });
  fc.assert(property, { seed: 16, numRuns: 300 });
});
