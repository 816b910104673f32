"""What a bundle is made from: the spec, the blueprint, `network.json` and the scale tables."""
