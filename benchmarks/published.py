"""Other people's figures, as printed. The results page gives each source in full.

Those of the DCT are in `fbhw.report.published`, since reports plot them.
"""

from typing import Literal

from benchmarks.tables import Row

Form = Literal["degree-one", "order-one", "linear-phase"]
Printed = tuple[str | None, str | None]

# Y.-J. Chen, "Wavelets and Multirate Filter Banks – Theory, Structure, Design, and Applications".
# Coding gain in dB and the analysis bank's stopband energy, from chapters 3 to 6.
CHEN_BANKS: dict[str, Printed] = {
    "pu4x8v1": ("8.1079", "0.3971"),
    "pu8x24v1": ("9.4894", "0.0876"),
    "pu8x24v2": ("9.4349", "0.0780"),
    "lp8x32v2": ("9.45", "0.1580"),
    "lp8x40v2": ("9.50", "0.0750"),
    "pu4x32v1": ("8.54", "4.7e-5"),
    "pu8x48v1": ("9.57", "2.1e-3"),
    "bo4x8v11": (None, None),
    "bo4x8v12": ("8.6371", "0.1877"),
    "bo8x16v11": ("9.6226", "0.2590"),
    "bo8x16v12": ("9.6031", "0.3412"),
    "bo8x24v11": ("9.6414", "0.1976"),
    "bo8x24v12": ("9.6367", "0.1538"),
    "bo8x32v12": ("9.6403", "0.1623"),
}
CHEN_B_SPLINE = ("5.9259", None)
CHEN_COMPLETIONS: dict[Form, Printed] = {
    "degree-one": ("9.17", "1.16"),
    "order-one": ("9.32", "0.14"),
    "linear-phase": (None, None),
}
CHEN_BY_COMPLETION: dict[tuple[int, int, Form], Printed] = {
    (4, 32, "order-one"): ("8.54", "4.7e-5"),
    (4, 32, "degree-one"): ("8.49", "1.5e-3"),
    (8, 48, "order-one"): ("9.57", "2.1e-3"),
}
# Table 5.2: Barbara's PSNR in dB at 8:1, 16:1 and 32:1.
CHEN_BARBARA = {
    "cdf97": (36.44, 31.44, 27.63),
    "dct8": (36.25, 31.08, 27.27),
    "lot8": (37.40, 32.73, 28.80),
    "pu8x24v1": (38.02, 33.37, 29.42),
    "bo8x24v11": (37.79, 33.03, 29.11),
}

# T. Saramäki and K. Egiazarian, "Discrete-Time Linear-Phase Nearly Orthogonal Wavelet Banks".
# Half of the taps for M = 7, L = 5, in units of 1e-8, and the errors of trees of 1 to 5 levels.
SARAMAKI_TAPS = (77561, 91432, -728739, -224474, 3634615, -1268065, -12482346, 13432404, 68178289)
SARAMAKI_DISTORTION = (1.786e-4, 3.570e-4, 5.157e-4, 5.188e-4, 5.189e-4)
SARAMAKI_ALIASING = (0, 8.149e-5, 8.149e-5, 8.149e-5, 8.149e-5)

# Y. Andreopoulos and M. van der Schaar, "Generalized Phase Shifting for M-Band Discrete Wavelet
# Packet Transforms", Table II: the percentage of time saved, by samples and levels.
PHASE_SHIFTING_SAVING = {(4096, 1): 57.14, (4096, 2): 54.55, (4096, 3): 44.00, (4096, 4): -33.00}

# IEEE Std 1180-1990, in the order of the fields of a run's errors.
IEEE_1180_LIMITS = {
    "peak": "1",
    "squared, a pixel": "0.06",
    "squared, overall": "0.02",
    "mean, a pixel": "0.015",
    "mean, overall": "0.0015",
}

# Other projects' cores, recorded once on the same ECP5 with Yosys 0.71 and nextpnr 0.11.
ALKAID_CORE: Row = {
    "core": "alkaid 0.8.2, recorded",
    "adders": 38,
    "depth": 4,
    "MSE": "7.7e-6",
    "bit-true MSE": "7.7e-6",  # its sums are exact
    "logic": 556,
    "flip-flops": 549,
    "DSPs": 0,
    "MHz": 213,
}
CORE_JPEG: list[Row] = [
    {
        "core": "`core_jpeg`, 1 pixel a clock, recorded",
        "logic": 3883,
        "flip-flops": 2940,
        "DSPs": 33,
        "MHz, over 5 seeds": "70, in one",
    },
    {"core": "the same with no DSP, recorded", "logic": 12366, "flip-flops": 2929, "DSPs": 0},
]
