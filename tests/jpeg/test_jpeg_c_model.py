"""The JPEG C model against the Python one, compiled strictly and run under the sanitisers."""

import subprocess

import numpy as np
import pyslang
import pytest

from fbhw.bundle.network_file import read_blueprint
from fbhw.network.jpeg.standard import in_zigzag
from tests.bundle.test_c_model import SANITISED, STRICT, written
from tests.tiers import slow

# Each call is a direction, a width, a height, 64 steps and the words.
MAIN = """
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include "NAME_model.h"
int main(void) {
    size_t back, width, height;
    while (scanf("%zu %zu %zu", &back, &width, &height) == 3) {
        const size_t length = width * height;
        int64_t *in = malloc(8 * length), *out = calloc(length, 8), entries[64] = {0};
        uint8_t steps[64];
        for (int at = 0; at < 64; at++) if (scanf("%" SCNu8, steps + at) != 1) return 1;
        for (size_t at = 0; at < length; at++) if (scanf("%" SCNd64, in + at) != 1) return 1;
        printf("%d", (back ? NAME_model_fold_inverse : NAME_model_fold_forward)(steps, entries));
        printf(" %d", (back ? NAME_model_inverse : NAME_model_forward)(in, SIZES, entries, out));
        for (int at = 0; at < 64; at++) printf(" %" PRId64, entries[at]);
        for (size_t at = 0; at < length; at++) printf(" %" PRId64, out[at]);
        puts("");
        free(in), free(out);
    }
    return 0;
}
"""
IN_BLOCKS = "bindct --adders 30 --search qcd --dims 2 --jpeg --input-bits 12 --scale-bits 24"


@pytest.mark.parametrize("arguments", [None, slow(IN_BLOCKS)])
def test_it_folds_encodes_and_decodes_as_the_python_model_does(
    arguments, blueprint, built, tmp_path
):
    blueprint = read_blueprint(built(arguments)) if arguments else blueprint
    model, chance = blueprint.model, np.random.default_rng(0)
    orders = model.sample_order(16, 24), model.coefficient_order(16, 24)
    calls, wanted = [], []
    for step in [1, 255, *(np.resize(np.arange(n, 256, 4), (8, 8)) for n in range(1, 5))]:
        steps = np.broadcast_to(step, (8, 8))
        loaded, span = model.with_tables(steps), model.coefficient_range
        pixels = chance.integers(2, size=(16, 24)) * model.words.input_range.high
        words = chance.integers(span.low, span.high + 1, (16, 24))
        for back, given in ((0, pixels), (1, loaded.forward(pixels)), (1, words)):
            answer = (loaded.inverse if back else loaded.forward)(given).ravel()[orders[1 - back]]
            calls.append([back, 24, 16, *in_zigzag(steps), *given.ravel()[orders[back]]])
            wanted.append([0, 0, *model.fold(steps, inverse=back), *answer])
    bad = [[0, 8, 8, *[0] * 128], [0, 8, 8, *[1] * 64, *[-1] * 64], [1, 8, 4, *[1] * 96]]

    (source,) = written(blueprint, tmp_path).glob("*_model.c")
    name = source.name.removesuffix("_model.c")
    main = MAIN.replace("SIZES", "width, height" if model.raster else "length")
    files = [source, source.with_name(f"{name}_model_dpi.c"), "-xc", "-"]
    command = ["gcc", *STRICT, *SANITISED, "-I", source.parent, *files, "-o", tmp_path / "main"]
    subprocess.run(command, input=main.replace("NAME", name), text=True, check=True)
    printed = subprocess.check_output(
        [tmp_path / "main"],
        input="\n".join(" ".join(map(str, call)) for call in calls + bad),
        env={"ASAN_OPTIONS": "detect_leaks=0"},
        text=True,
    )
    answers = [list(map(int, line.split())) for line in printed.splitlines()]
    assert answers[: len(calls)] == wanted
    assert [answer[:2] for answer in answers[len(calls) :]] == [[2, 0], [0, 2], [0, 1]]

    compilation = pyslang.ast.Compilation()
    package = source.with_name(f"{name}_model_pkg.sv")
    compilation.addSyntaxTree(pyslang.syntax.SyntaxTree.fromFile(str(package)))
    assert not [found for found in compilation.getAllDiagnostics() if found.isError()]
