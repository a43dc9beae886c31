/** Runs in the browser: what a reader would find wrong with the page as it is laid out now. */
export function layoutFaults() {
  const faults = [];
  const root = document.documentElement;
  const printing = matchMedia("print").matches;
  if (root.scrollWidth > root.clientWidth) faults.push("the page scrolls sideways");
  for (const svg of document.querySelectorAll("svg")) {
    const frame = svg.getBoundingClientRect();
    const texts = [...svg.querySelectorAll("text")]
      .filter((text) => text.textContent && getComputedStyle(text).opacity !== "0")
      .map((text) => ({ text, name: text.textContent, box: text.getBoundingClientRect() }));
    for (const [at, { text, name, box }] of texts.entries()) {
      const { a, b } = text.getScreenCTM();
      const size = parseFloat(getComputedStyle(text).fontSize) * Math.hypot(a, b);
      if (size < (printing ? 10 : 11)) faults.push(`small: ${name}`);
      const beyond = [
        frame.left - box.left,
        box.right - frame.right,
        frame.top - box.top,
        box.bottom - frame.bottom,
      ];
      if (Math.max(...beyond) > 0.5) faults.push(`clipped: ${name}`);
      for (const other of texts.slice(at + 1)) {
        const across = Math.min(box.right, other.box.right) - Math.max(box.left, other.box.left);
        const down = Math.min(box.bottom, other.box.bottom) - Math.max(box.top, other.box.top);
        // A text's box is taller than its letters.
        if (across > 0.5 && down > size / 4) faults.push(`overlap: ${name}, ${other.name}`);
      }
    }
  }
  return faults;
}
