import { createRequire } from "node:module";
import type { MathNode } from "mathjs";
import { InputError, messageOf } from "../../base/errors.js";
import { NO_EQUATION, UnsupportedSyntax, translateCondition, translateValue } from "./translate.js";
import { type Expression, checkExpression, formatExpression, tooDeep } from "./tree.js";

const MAX_LENGTH = 10_000;
const MAX_BRACKETS = 64;
const PLAIN_NUMBER = /^\d+(\.\d+)?$/;

/**
 * Reads a formula in x, y and z. mathjs only parses it, and never evaluates anything. The role
 * "geometry" also takes inequalities, which become a level set that is negative where they hold.
 */
export async function parseExpression(text: string, role: string): Promise<Expression> {
  if (typeof text !== "string" || text.trim() === "") {
    throw new InputError(`The ${role} must be an expression in x, y and z, such as "x^2+y-1".`);
  }
  checkLength(text, role);
  try {
    const plain = normalizeSpelling(text);
    checkCharacters(plain);
    if (PLAIN_NUMBER.test(plain) && Number.isFinite(Number(plain))) return Number(plain);
    const tree = (role === "geometry" ? translateCondition : translateValue)(parseSyntax(plain));
    checkExpression(tree, role);
    // Results store the canonical spelling, which must be readable again.
    const canonical = formatExpression(tree);
    checkLength(canonical, `${role}, written out,`);
    checkCharacters(canonical);
    return tree;
  } catch (error) {
    // The stack overflows on a chain of thousands of signs or powers.
    if (error instanceof RangeError) throw tooDeep(role);
    if (!(error instanceof UnsupportedSyntax)) throw error;
    const shown = text.length > 60 ? `${text.slice(0, 57)}...` : text;
    throw new InputError(`Cannot read the ${role} ${JSON.stringify(shown)}: ${error.message}.`);
  }
}

function checkLength(text: string, subject: string): void {
  if (text.length <= MAX_LENGTH) return;
  throw new InputError(
    `The ${subject} has ${text.length} characters, and the limit is ${MAX_LENGTH}. Shorten it.`,
  );
}

function checkCharacters(text: string): void {
  if (/\|.*\|/.test(text)) throw new UnsupportedSyntax("write abs(x) for |x|");
  const rest = text.replace(/[<>=!]=/g, "");
  if (rest.includes("=")) throw new UnsupportedSyntax(NO_EQUATION);
  if (/[[\]{}]/.test(text)) throw new UnsupportedSyntax("group terms with round brackets only");
  if (text.includes("%")) throw new UnsupportedSyntax("write mod(a, b) for a % b");
  const stray = /[^a-z\d_ .,+\-*/^()<>|?:]/u.exec(rest);
  if (stray) {
    throw new UnsupportedSyntax(
      `${JSON.stringify(stray[0])} is not allowed; use numbers, x, y, z, + - * / ^ and functions`,
    );
  }
  let open = 0;
  for (const character of text) {
    if (character === "(" && ++open > MAX_BRACKETS) {
      throw new UnsupportedSyntax(`brackets may nest at most ${MAX_BRACKETS} deep`);
    }
    if (character === ")" && --open < 0) throw new UnsupportedSyntax('a ")" has no "(" before it');
    if (character === "," && open === 0) {
      throw new UnsupportedSyntax('write decimals as 0.5, and join conditions with "and"');
    }
  }
  if (open > 0) throw new UnsupportedSyntax('a ")" is missing');
}

function parseSyntax(text: string): MathNode {
  // The single-file bundle loads several times faster than the package's main entry.
  const { parse } = createRequire(import.meta.url)("mathjs/lib/browser/math.js") as {
    parse: (text: string) => MathNode;
  };
  try {
    return parse(text);
  } catch (error) {
    if (error instanceof RangeError) throw error;
    // Its positions count in the rewritten text, which the user has not seen.
    const cause = messageOf(error).replace(/ \(char \d+\)$/, "");
    throw new UnsupportedSyntax(
      `${cause[0].toLowerCase()}${cause.slice(1, 80)}; write a formula such as 2*x^2+sin(y)-1`,
    );
  }
}

const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

const REWRITES: readonly (readonly [RegExp, string])[] = [
  [/\s+/g, " "],
  [/[−–—]/g, "-"],
  [/[·⋅×∗]/g, "*"],
  [/÷/g, "/"],
  [/≤/g, "<="],
  [/≥/g, ">="],
  [/≠/g, "!="],
  // mathjs would read the "?." of c?.5:1 as one sign.
  [/\?/g, "? "],
  [/π/g, " pi "],
  [/√ ?([xyz]|[\d.]+|pi)/g, " sqrt($1)"],
  [/√/g, " sqrt"],
  [/\*\*/g, "^"],
  // MATLAB's x.^2, and a number that ends in its point.
  [/\.([*/^])/g, "$1"],
  [/&&?/g, " and "],
  [/\|\|/g, " or "],
  [/\b(?:math|np|numpy)\./g, ""],
  // mathjs would read 0x as the start of a hexadecimal number.
  [/(?<![a-z_][\d.]*)([\d.])x/g, "$1 x"],
];

/** Rewrites what people type, or paste from a paper or a program, in the syntax of mathjs. */
function normalizeSpelling(text: string): string {
  let plain = text.toLowerCase();
  for (const [pattern, replacement] of REWRITES) plain = plain.replace(pattern, replacement);
  return (
    plain
      .replace(/⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+/g, (raised) => `^${raised.replace(/./g, lowered)} `)
      // These two are done in the text so that the power in xy^2 or x(y+1)^2 leaves x alone.
      .replace(/(?<![a-z_])[xyz]{2,}(?![a-z_\d])/g, (letters) => letters.split("").join(" "))
      .replace(/(?<![a-z_])([xyz]|pi) *\(/g, "$1*(")
      .trim()
  );
}

function lowered(character: string): string {
  return character === "⁻" ? "-" : String(SUPERSCRIPTS.indexOf(character));
}
