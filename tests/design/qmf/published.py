"""The lowpass that Saramäki and Egiazarian print, for M = 7 and L = 5."""

_HALF = [
    0.00077561,
    0.00091432,
    -0.00728739,
    -0.00224474,
    0.03634615,
    -0.01268065,
    -0.12482346,
    0.13432404,
    0.68178289,
]
LOWPASS = _HALF + _HALF[::-1]
