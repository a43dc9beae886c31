import { Job, addProduct, bytes, dot } from "./job";

@unmanaged
export class ContractJob extends Job {
  bands!: i32;
  table!: i32;
  tableRow!: i32;
  start!: i32;
  startRow!: i32;
  startTurn!: i32;
}

// Up to seven vectors of one output row: V8 loads all inputs before it multiplies, so more would
// spill. VECTORS is a constant once inlined, and the last vector
// starts `last` bytes in, as in multiply.ts.
// prettier-ignore
function chunk(
  VECTORS: i32, last: u32, k: i32,
  table: u32, tableRow: u32, input: u32, inputRow: u32, started: bool, start: u32, out: u32,
): void {
  const zero = f64x2.splat(0);
  let s0 = zero, s1 = zero, s2 = zero, s3 = zero, s4 = zero, s5 = zero, s6 = zero;
  if (started) {
    if (VECTORS > 1) s0 = v128.load(start, 0);
    if (VECTORS > 2) s1 = v128.load(start, 16);
    if (VECTORS > 3) s2 = v128.load(start, 32);
    if (VECTORS > 4) s3 = v128.load(start, 48);
    if (VECTORS > 5) s4 = v128.load(start, 64);
    if (VECTORS > 6) s5 = v128.load(start, 80);
    s6 = v128.load(start + last);
  }
  for (; k > 0; k--, table += tableRow, input += inputRow) {
    const f = v128.load64_splat(table);
    if (VECTORS > 1) s0 = addProduct(s0, f, v128.load(input, 0));
    if (VECTORS > 2) s1 = addProduct(s1, f, v128.load(input, 16));
    if (VECTORS > 3) s2 = addProduct(s2, f, v128.load(input, 32));
    if (VECTORS > 4) s3 = addProduct(s3, f, v128.load(input, 48));
    if (VECTORS > 5) s4 = addProduct(s4, f, v128.load(input, 64));
    if (VECTORS > 6) s5 = addProduct(s5, f, v128.load(input, 80));
    s6 = addProduct(s6, f, v128.load(input + last));
  }
  if (VECTORS > 1) v128.store(out, s0, 0);
  if (VECTORS > 2) v128.store(out, s1, 16);
  if (VECTORS > 3) v128.store(out, s2, 32);
  if (VECTORS > 4) v128.store(out, s3, 48);
  if (VECTORS > 5) v128.store(out, s4, 64);
  if (VECTORS > 6) v128.store(out, s5, 80);
  v128.store(out + last, s6);
}

// Each row is written front to back, so that matrix values stream to memory: `whole` bytes in
// chunks of six vectors, then a tail of TAIL vectors, or of one value if TAIL is 0.
// prettier-ignore
function rows(TAIL: i32, job: ContractJob, whole: u32, last: u32): void {
  const tableRow = bytes(job.tableRow), inputRow = bytes(job.inputRow), started = job.start >= 0;
  const bandsEnd = bytes(job.bands) + bytes(job.rows);
  let inputFirst = bytes(job.input), outFirst = bytes(job.out), startFirst = bytes(job.start);
  for (let turn = job.turns; turn > 0; turn--) {
    let column = bytes(job.table), start = startFirst, out = outFirst;
    for (let band = bytes(job.bands); band < bandsEnd; band += 8) {
      const first = load<i32>(band), k = load<i32>(band, 4) - first;
      const table = column + first * tableRow, input = inputFirst + first * inputRow;
      for (let x: u32 = 0; x < whole; x += 96) {
        inline.always(chunk(6, 80, k, table, tableRow, input + x, inputRow, started, start + x, out + x));
      }
      if (TAIL > 0) {
        inline.always(chunk(TAIL, last, k, table, tableRow, input + whole, inputRow, started, start + whole, out + whole));
      } else store<f64>(out, dot(started ? load<f64>(start) : 0, k, table, tableRow, input, inputRow));
      column += 8;
      start += bytes(job.startRow);
      out += bytes(job.outRow);
    }
    inputFirst += bytes(job.inputTurn);
    outFirst += bytes(job.outTurn);
    startFirst += bytes(job.startTurn);
  }
}

export function contract(job: ContractJob): void {
  const n = job.columns;
  const tail = ((n - 2) % 12) + 2;
  const whole = ((n - tail) as u32) << 3;
  const last = ((tail - 2) as u32) << 3;
  if (n === 1) inline.always(rows(0, job, 0, 0));
  else if (tail <= 2) inline.always(rows(1, job, whole, last));
  else if (tail <= 4) inline.always(rows(2, job, whole, last));
  else if (tail <= 6) inline.always(rows(3, job, whole, last));
  else if (tail <= 8) inline.always(rows(4, job, whole, last));
  else if (tail <= 10) inline.always(rows(5, job, whole, last));
  else if (tail <= 12) inline.always(rows(6, job, whole, last));
  else inline.always(rows(7, job, whole, last));
}
