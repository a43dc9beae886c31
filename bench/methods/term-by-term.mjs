// A row former in plain JavaScript: it sum-factorizes each term of a row on its own.
// Time it with: cutbench run --method ./term-by-term.mjs,dwq --degree 3 --elements 8

/** @type {import("cutbench").Method} */
export default {
  name: "term-by-term",
  quadrature: "dwq",
  createFormer(context) {
    return {
      form(tile) {
        for (const fn of context.rows(tile)) {
          const row = context.row(fn);
          row.values.fill(0);
          for (const term of context.terms(fn)) addTerm(context, term, row);
        }
      },
    };
  },
};

function addTerm(context, { data, factors: [x, y, z] }, { values, stride }) {
  const { inputs } = context;
  const factor = (along, q, j) => inputs[along.table + q * along.tableRow + j];
  const corner = x.offset * stride[0] + y.offset * stride[1] + z.offset * stride[2];
  const face = new Float64Array(y.columns * x.columns);
  for (let qz = 0; qz < z.points; qz++) {
    face.fill(0);
    for (let qy = 0; qy < y.points; qy++) {
      const line = data + qy * y.step + qz * z.step;
      for (let jx = 0; jx < x.columns; jx++) {
        let sum = 0;
        for (let qx = 0; qx < x.points; qx++) sum += factor(x, qx, jx) * inputs[line + qx * x.step];
        for (let jy = 0; jy < y.columns; jy++) face[jy * x.columns + jx] += factor(y, qy, jy) * sum;
      }
    }
    for (let jz = 0; jz < z.columns; jz++) {
      for (let jy = 0; jy < y.columns; jy++) {
        for (let jx = 0; jx < x.columns; jx++) {
          const at = corner + jx * stride[0] + jy * stride[1] + jz * stride[2];
          values[at] += factor(z, qz, jz) * face[jy * x.columns + jx];
        }
      }
    }
  }
  context.countMultiplyAdds(
    z.points * x.columns * (y.points * (x.points + y.columns) + z.columns * y.columns),
  );
}
