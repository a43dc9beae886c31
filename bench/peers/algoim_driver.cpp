// Times Algoim's rules on the cut elements of cutbench's sphere, and prints one line of JSON.
// Its arguments are the elements per direction and the points per direction.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "quadrature_general.hpp"

constexpr double SQUARED_RADIUS = 0.6;
using Box = algoim::HyperRectangle<double, 3>;

struct Sphere {
  template <typename T> T operator()(const algoim::uvector<T, 3> &x) const {
    return x(0) * x(0) + x(1) * x(1) + x(2) * x(2) - SQUARED_RADIUS;
  }
  template <typename T> algoim::uvector<T, 3> grad(const algoim::uvector<T, 3> &x) const {
    return algoim::uvector<T, 3>(2.0 * x(0), 2.0 * x(1), 2.0 * x(2));
  }
};

int main(int count, char **words) {
  if (count != 3) return std::fputs("Give the elements and the points per direction.\n", stderr), 2;
  const int elements = std::atoi(words[1]), points = std::atoi(words[2]);
  const double width = 2.0 / elements;

  // Classification is not timed.
  std::vector<Box> cut;
  double volume = 0;
  for (int number = 0; number < elements * elements * elements; number++) {
    algoim::uvector<double, 3> low, high;
    double nearest = 0, farthest = 0;
    for (int axis = 0, rest = number; axis < 3; axis++, rest /= elements) {
      low(axis) = -1 + width * (rest % elements);
      high(axis) = low(axis) + width;
      const double near = std::clamp(0.0, low(axis), high(axis)), far = std::max(-low(axis), high(axis));
      nearest += near * near;
      farthest += far * far;
    }
    if (farthest <= SQUARED_RADIUS) volume += width * width * width;
    else if (nearest < SQUARED_RADIUS) cut.emplace_back(low, high);
  }

  // The first pass warms up and gives the volume. The second only makes the rules.
  for (const Box &box : cut) volume += algoim::quadGen<3>(Sphere(), box, -1, -1, points).sumWeights();
  size_t nodes = 0;
  const auto start = std::chrono::steady_clock::now();
  for (const Box &box : cut) nodes += algoim::quadGen<3>(Sphere(), box, -1, -1, points).nodes.size();
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  std::printf("{\"seconds\":%.9f,\"cutElements\":%zu,\"nodes\":%zu,\"volume\":%.17g}\n", seconds.count(), cut.size(), nodes, volume);
}
