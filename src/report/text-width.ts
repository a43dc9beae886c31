/** Advances in em, by class of character, a little above Helvetica's. */
const ADVANCES: [RegExp, number][] = [
  [/[ijl'|]/, 0.24],
  [/[ ftI.,:;!/[\]·]/, 0.29],
  [/[r()*"²³⁰¹⁴-⁹⁻-]/, 0.35],
  [/[mwMW%@…]/, 0.88],
  [/[A-Z&]/, 0.72],
  [/[\u2e80-\u{10ffff}]/u, 1],
];

/** An estimate in pixels: there is no browser to measure text in. */
export function textWidth(text: string, fontSize: number): number {
  let em = 0;
  for (const character of text) {
    em += ADVANCES.find(([pattern]) => pattern.test(character))?.[1] ?? 0.565;
  }
  return em * fontSize;
}

/** Breaks text at spaces into lines of at most `width` pixels, where its words allow. */
export function wrapText(text: string, fontSize: number, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && textWidth(longer, fontSize) <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}
