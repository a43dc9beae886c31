import { RowPattern } from "../../assembly/matrix/row-pattern.js";
import { type Triple, indicesOf, perAxis } from "../../base/axes.js";
import { InputError } from "../../base/errors.js";
import { CUT, INTERIOR } from "../../geometry/element-type.js";
import type { Team } from "../../parallel/team.js";
import { forEachIn, shareElements } from "../loops.js";
import { StoredRow } from "../stored-row.js";
import { InexactRule, Subject, agrees, describeError } from "./subject.js";
import type { Claim, LineRule, RowFault } from "./subject.js";
import { PRODUCT, RightSides, SIZE } from "./right-sides.js";

/** A row's product with the probe may be several times its size, and must stay finite. */
const LARGEST_SIZE = 1e306;

export interface IdentitiesInput {
  readonly claim: Claim;
  /** Shared, all zero, and laid out as `RightSides` expects. */
  readonly sides: Float64Array;
}

/** Of the rows that one worker checked. */
export interface IdentitiesReport {
  /** A fault of the classification or of a rule, which is no one row's. */
  failure: string | null;
  wrongRows: number;
  firstFault: RowFault | null;
  smallestDiagonal: { readonly fn: number; readonly size: number };
}

/** Checks the element types, and then each held row's product with the probe against its integral. */
export function checkIdentities(input: IdentitiesInput, team: Team): IdentitiesReport {
  const subject = new Subject(input.claim);
  const { space, claim } = subject;
  const sides = new RightSides(subject, input.sides);
  const identities = new Identities(sides);
  const { report } = identities;
  report.failure = checkElementTypes(subject, team);
  // All workers must stay in step, so a fault of a rule ends only the unit that met it.
  const noteInexact = (error: unknown): void => {
    if (!(error instanceof InexactRule)) throw error;
    report.failure ??= error.message;
  };
  shareElements(team, space, claim.formedType, (element, type) => {
    try {
      sides.addElement(element, type);
    } catch (error) {
      noteInexact(error);
    }
  });
  team.share(space.functions[2], (iz) => {
    try {
      identities.checkPlane(iz);
    } catch (error) {
      noteInexact(error);
    }
  });
  return report;
}

function checkElementTypes({ space, domain, claim }: Subject, team: Team): string | null {
  const claimed = claim.storage.elementType;
  const types = new Uint8Array(claimed.length);
  const layer = space.elementStride[2];
  let failure: string | null = null;
  team.share(space.elements[2], (ez) => {
    domain.classifyLayer(ez, types);
    for (let number = layer * ez; number < layer * (ez + 1); number++) {
      if (types[number] === claimed[number]) continue;
      failure ??= `The element (${indicesOf(number, space.elements).join(", ")}) has another type in the matrix than in the geometry.`;
    }
  });
  return failure;
}

/** Compares rows with their right sides, once all elements are in those. */
class Identities {
  readonly report: IdentitiesReport = {
    failure: null,
    wrongRows: 0,
    firstFault: null,
    smallestDiagonal: { fn: -1, size: Infinity },
  };
  private readonly subject: Subject;
  private readonly pattern: RowPattern;
  private readonly row: StoredRow;

  constructor(private readonly sides: RightSides) {
    const { space, claim } = (this.subject = sides.subject);
    this.pattern = new RowPattern(space.layout, claim.storage.elementType);
    this.row = new StoredRow(claim.storage);
  }

  checkPlane(iz: number): void {
    const { report } = this;
    const { held } = this.subject.claim;
    const plane = this.subject.space.functionStride[2];
    for (let fn = Math.max(plane * iz, held.from); fn < Math.min(plane * (iz + 1), held.to); fn++) {
      const fault = this.checkRow(fn);
      if (fault === null) continue;
      report.wrongRows++;
      if (report.firstFault === null || fn < report.firstFault.fn)
        report.firstFault = { fn, fault };
    }
  }

  private checkRow(fn: number): string | null {
    const { storage } = this.subject.claim;
    if (storage.rowOffset[fn] < 0) {
      const needed = this.sides.of(fn, SIZE) > 0;
      return needed ? "it is missing, though its support meets the domain" : null;
    }
    this.row.select(fn);
    if (storage.functionType[fn] !== CUT) return this.checkProduct(fn);
    const rules = this.subject.weightedPart(fn);
    if (rules && !this.spanInterior(rules))
      return "its DWQ box holds an element that is not interior";
    return this.checkProduct(fn) ?? this.checkPadding(fn);
  }

  private checkProduct(fn: number): string | null {
    const { row, sides, report } = this;
    const { bank, order, index, first, count } = row;
    const { 0: a, 1: b, 2: c } = order;
    const alongA = sides.probe[a];
    let actual = 0;
    for (let jc = first[c], at = row.start; jc < first[c] + count[c]; jc++) {
      let face = 0;
      for (let jb = first[b]; jb < first[b] + count[b]; jb++) {
        let line = 0;
        for (let ja = first[a], end = ja + count[a]; ja < end; ja++)
          line += bank[at++] * alongA[ja];
        face += line * sides.probe[b][jb];
      }
      actual += face * sides.probe[c][jc];
    }
    const diagonal = Math.abs(row.entry(index[0], index[1], index[2]));
    if (diagonal > 0 && diagonal < report.smallestDiagonal.size) {
      report.smallestDiagonal = { fn, size: diagonal };
    }

    const size = sides.of(fn, SIZE);
    if (!(size < LARGEST_SIZE)) {
      throw new InputError("The matrix overflows. Use a smaller density or box.");
    }
    if (Number.isNaN(actual)) return "it holds NaN, as a value does that no former has written";
    const expected = sides.of(fn, PRODUCT);
    if (agrees(actual, expected, size)) return null;
    return `its product with a test spline ${describeError(actual, expected, size)}`;
  }

  private checkPadding(fn: number): string | null {
    const { bank, start, first, count, stride } = this.row;
    const { marks } = this.pattern;
    this.pattern.mark(this.subject.space.layout.box(fn));
    for (let z = 0, mark = 0; z < count[2]; z++) {
      for (let y = 0; y < count[1]; y++) {
        let at = start + y * stride[1] + z * stride[2];
        for (let x = 0; x < count[0]; x++, at += stride[0]) {
          if (marks[mark++] !== 0 || bank[at] === 0) continue;
          const column = [first[0] + x, first[1] + y, first[2] + z].join(", ");
          return `it holds ${bank[at]} for the function (${column}), with which it shares no element of the domain`;
        }
      }
    }
    return null;
  }

  private spanInterior(rules: Triple<LineRule>): boolean {
    const { space, claim } = this.subject;
    const [from, to] = [perAxis((axis) => rules[axis].from), perAxis((axis) => rules[axis].to)];
    let all = true;
    forEachIn({ from, to }, space.elements, (k) => (all &&= claim.formedType[k] === INTERIOR));
    return all;
  }
}
