"""Put a photograph through a bundle's bit-true model and back, exactly and then quantised.

python examples/image_round_trip.py BUNDLE FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pywt.data
from PIL import Image

import fbhw

QUANTISER_STEP = 24


def main(bundle: str, folder: Path) -> None:
    network = fbhw.load(bundle)
    pixels = pywt.data.camera().astype(int)
    coefficients = fbhw.analyse(network, pixels - 128, axes=(0, 1))
    if not np.array_equal(fbhw.synthesise(network, coefficients, axes=(0, 1)) + 128, pixels):
        sys.exit("the photograph didn't come back")
    print(f"A {len(pixels)}x{len(pixels)} photograph came back exactly from {network.name}.")

    # The scale factors cost nothing: they go into the quantiser's steps.
    scale = np.resize(network.scale, len(pixels))
    steps = QUANTISER_STEP / np.outer(scale, scale)
    indices = np.rint(coefficients / steps)
    coarse = fbhw.synthesise(network, np.rint(indices * steps), axes=(0, 1))
    coarse = np.clip(coarse + 128, 0, 255)
    psnr = 10 * np.log10(255**2 / np.mean((coarse - pixels) ** 2))

    folder.mkdir(parents=True, exist_ok=True)
    picture = folder / "original-and-quantised.png"
    Image.fromarray(np.hstack([pixels, coarse]).astype(np.uint8)).save(picture)
    kept = np.mean(indices != 0)
    print(f"Quantised, {kept:.1%} of its coefficients give {psnr:.1f} dB: {picture}")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
