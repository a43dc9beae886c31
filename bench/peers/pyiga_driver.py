"""Times one mass matrix with pyiga on one thread, and prints the outcome as JSON.

Usage: pyiga_driver.py FOLDER [REQUEST]. Without a request it only checks that pyiga loads.
"""

import json
import sys
import time

sys.path.insert(0, sys.argv[1])

import numpy
import pyiga
from pyiga import assemble, bspline


def measure(request):
    pyiga.set_max_threads(1)
    space = 3 * (bspline.make_knots(request["degree"], -1.0, 1.0, request["elements"]),)
    # Always pass a map: without one, pyiga returns a Kronecker product of 1D matrices.
    trilinear = 3 * (bspline.make_knots(1, -1.0, 1.0, 1),)
    geometry = bspline.BSplineFunc(trilinear, numpy.array(request["corners"], float).reshape(2, 2, 2, 3))

    def form():
        if request["assembler"] == "mass_fast":
            return assemble.mass_fast(space, geometry, verbose=0)
        return assemble.mass(space, geometry)

    form()  # Touches the memory that the timed call then reuses.
    start = time.perf_counter()
    matrix = form()
    seconds = time.perf_counter() - start
    return {"seconds": seconds, "rows": matrix.shape[0], "nonzeros": matrix.nnz, "sum": matrix.data.sum()}


if len(sys.argv) > 2:
    print(json.dumps(measure(json.loads(sys.argv[2]))))
