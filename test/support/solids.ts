const { PI, sin, cos } = Math;

export const cube = (half) => [-half, half, -half, half, -half, half];
export const ballVolume = (radius) => (4 / 3) * PI * radius ** 3;

/** A centred cube of side 0.5, turned about the three axes, as the max of six planes. */
export function rotatedCube(a, b, c) {
  const axes = [
    [
      cos(a) * cos(b),
      cos(a) * sin(b) * sin(c) - sin(a) * cos(c),
      cos(a) * sin(b) * cos(c) + sin(a) * sin(c),
    ],
    [
      sin(a) * cos(b),
      sin(a) * sin(b) * sin(c) + cos(a) * cos(c),
      sin(a) * sin(b) * cos(c) - cos(a) * sin(c),
    ],
    [-sin(b), cos(b) * sin(c), cos(b) * cos(c)],
  ];
  const faces = axes.flatMap(([x, y, z]) =>
    [1, -1].map((side) => `${side * x}*x + ${side * y}*y + ${side * z}*z - 0.25`),
  );
  return `max(${faces.join(", ")})`;
}

/** Solids with closed forms for the volume, and for `second`, the integral of x². */
export const BENCHMARK_SOLIDS = [
  {
    name: "ellipsoid",
    spec: { geometry: "x²+4y²+9z²−1", box: cube(1.1) },
    volume: (2 * PI) / 9,
    second: (2 * PI) / 45,
  },
  {
    name: "torus",
    spec: { geometry: "(√(x²+y²)−1)²+z²−0.04", box: cube(1.4) },
    volume: 0.08 * PI ** 2,
    second: 0.04 * PI ** 2 * 1.03,
  },
  {
    name: "elliptic cylinder",
    spec: { geometry: "4x²+16y²−1", box: [-0.6, 0.65, -0.6, 0.65, 0, 1] },
    volume: PI / 8,
    second: PI / 128,
  },
  {
    name: "rotated cube",
    spec: { geometry: rotatedCube(0.3, 0.5, 0.7), box: cube(0.51) },
    volume: 0.125,
    second: 0.125 / 48,
  },
  {
    name: "ball that holds no node",
    spec: { geometry: "(x-0.06)^2+(y-0.07)^2+(z-0.05)^2-0.02^2" },
    volume: ballVolume(0.02),
    second: ballVolume(0.02) * (0.06 ** 2 + 0.02 ** 2 / 5),
  },
];
