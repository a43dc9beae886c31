// Estimates the error of a density that the mesh does not resolve: a screen, and then a comparison.
import { type ResolutionSteps, compareDensity, screenDensity } from "../src/accuracy/resolution.js";

export default { screenDensity, compareDensity } satisfies ResolutionSteps;
