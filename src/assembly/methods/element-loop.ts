import { ElementLoop } from "../elements/element-loop.js";
import { GaussElement } from "../elements/gauss-element.js";
import type { BuiltInMethod } from "../former-context.js";

/** The serial baseline: a loop over the elements, and over each one's Gauss points. */
export const elementLoop: BuiltInMethod = {
  name: "element-loop",
  quadrature: "gauss",
  serial: true,
  wholeMesh: true,
  createFormer: ({ workspace }) => new ElementLoop(workspace, new GaussElement(workspace)),
};
