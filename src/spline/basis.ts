export type DerivativeOrder = 0 | 1;

/**
 * B-splines on one knot vector. A function is known by its number, a knot span by the number of
 * the first function that lives on it.
 */
export class SplineBasis {
  readonly functions: number;

  constructor(
    readonly degree: number,
    readonly knots: Float64Array,
  ) {
    this.functions = knots.length - degree - 1;
  }

  /** Maximal smoothness on open knots: element e is span e, and carries functions e to e + p. */
  static open(degree: number, breakpoints: ArrayLike<number>): SplineBasis {
    const last = breakpoints.length - 1;
    const knots = new Float64Array(last + 2 * degree + 1);
    for (let k = 0; k < knots.length; k++) {
      knots[k] = breakpoints[Math.min(Math.max(k - degree, 0), last)];
    }
    return new SplineBasis(degree, knots);
  }

  /** Degree p − 1 on the same spans. B′_i = slopeOf(i − 1) · its B_(i − 1) − slopeOf(i) · its B_i. */
  lowered(): SplineBasis {
    return new SplineBasis(this.degree - 1, this.knots.subarray(1, -1));
  }

  slopeOf(loweredFunction: number): number {
    const { degree, knots } = this;
    return degree / (knots[loweredFunction + degree + 1] - knots[loweredFunction + 1]);
  }

  /** One less continuity at each inner knot. Span e becomes span 2e. */
  roughened(): SplineBasis {
    const { degree, functions } = this;
    const knots = [...this.knots].flatMap((at, k) => (k > degree && k < functions ? [at, at] : at));
    return new SplineBasis(degree, Float64Array.from(knots));
  }

  get spans(): number {
    return this.functions - this.degree;
  }

  start(span: number): number {
    return this.knots[span + this.degree];
  }

  width(span: number): number {
    return this.knots[span + this.degree + 1] - this.knots[span + this.degree];
  }

  /** The first span of a function's support. */
  firstSpan(fn: number): number {
    return Math.max(fn - this.degree, 0);
  }

  /** One past the last span of a function's support. */
  endSpan(fn: number): number {
    return Math.min(fn + 1, this.spans);
  }

  /**
   * Writes the p + 1 values or derivatives of a span's functions at its local coordinate t in [0, 1].
   * Working from t, not from x, keeps tiny values accurate relative to themselves.
   */
  evaluate(
    span: number,
    t: number,
    out: Float64Array,
    at = 0,
    derivative: DerivativeOrder = 0,
  ): void {
    out[at] = 1;
    for (let level = 1; level <= this.degree - derivative; level++)
      this.raise(span, level, t, out, at);
    if (derivative) this.difference(span, out, at);
  }

  /**
   * Bézier extraction: function span + k, or its derivative, is Σ_b out[b·(p+1) + k] · Bernstein_b
   * of degree p on the span. Each coefficient comes from blossoms at the span's ends, so a zero is
   * exact, and only a derivative's can be negative.
   */
  bezier(span: number, derivative: DerivativeOrder = 0): Float64Array {
    const p = this.degree;
    const order = p + 1;
    const out = new Float64Array(order * order);
    for (let b = 0; b <= p - derivative; b++) {
      out[b * order] = 1;
      for (let level = 1; level <= p - derivative; level++) {
        this.raise(span, level, level <= b ? 1 : 0, out, b * order);
      }
      if (derivative) this.difference(span, out, b * order);
    }
    // Degree elevation, from p − 1.
    for (let b = p; derivative && b > 0; b--) {
      for (let at = b * order; at < (b + 1) * order; at++) {
        out[at] = (b * out[at - order] + (p - b) * out[at]) / p;
      }
    }
    return out;
  }

  /**
   * Writes the blossoms of the p + 1 functions from `knot` on, or of their derivatives. The
   * arguments are the breakpoint before that knot `before` times, the one after it `after` times,
   * and else the knot, at least once. Taken in increasing order, they give no negative term.
   */
  blossomAtKnot(
    knot: number,
    before: number,
    after: number,
    out: Float64Array,
    at: number,
    derivative: DerivativeOrder,
  ): void {
    const { degree, knots } = this;
    const span = Math.max(knot - 1, 0);
    const levels = degree - derivative;
    out[at] = 1;
    for (let level = 1; level <= levels; level++) {
      const x = knots[knot + degree + (level <= before ? -1 : level > levels - after ? 1 : 0)];
      this.raiseAt(span, level, x - this.start(span), this.start(span + 1) - x, out, at);
    }
    if (derivative) this.difference(span, out, at);
    if (knot === 0) return;
    for (let k = 0; k < degree; k++) out[at + k] = out[at + k + 1];
    out[at + degree] = 0;
  }

  /** Turns a span's values of degree p − 1, in place, into the derivatives of degree p. */
  private difference(span: number, out: Float64Array, at: number): void {
    let carry = 0;
    for (let k = 0; k < this.degree; k++) {
      const share = this.slopeOf(span + k) * out[at + k];
      out[at + k] = carry - share;
      carry = share;
    }
    out[at + this.degree] = carry;
  }

  private raise(span: number, level: number, t: number, out: Float64Array, at: number): void {
    const width = this.width(span);
    this.raiseAt(span, level, t * width, (1 - t) * width, out, at);
  }

  /**
   * One step of the Cox–de Boor recurrence, in place, from degree level − 1 to level. The point is
   * `before` past the span's start, and `after` short of its end.
   */
  private raiseAt(
    span: number,
    level: number,
    before: number,
    after: number,
    out: Float64Array,
    at: number,
  ): void {
    const { knots } = this;
    const left = span + this.degree;
    let carry = 0;
    for (let k = 0; k < level; k++) {
      const rising = before + (knots[left] - knots[left + k + 1 - level]);
      const falling = after + (knots[left + k + 1] - knots[left + 1]);
      const share = out[at + k] / (rising + falling);
      out[at + k] = carry + falling * share;
      carry = rising * share;
    }
    out[at + level] = carry;
  }
}
