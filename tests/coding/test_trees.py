import numpy as np

from fbhw.coding.trees import Trees


def parents_in(trees, mosaic):
    """For an array that lays out the flat places, each place's parent as a row and a column."""
    where = {place: at for at, place in np.ndenumerate(mosaic)}
    return {at: where[trees.parent[place]] for place, at in where.items()}


def test_a_wavelet_has_the_trees_of_spiht():
    trees = Trees([(1, 2, 2, side, side) for side in (8, 4, 2, 1)])
    blocks = [level.of(np.arange(trees.size))[0] for level in trees.levels]
    mosaic = blocks[-1][0, 0]
    for bands in reversed(blocks):
        mosaic = np.block([[mosaic, bands[0, 1]], [bands[1, 0], bands[1, 1]]])
    assert all(up == (i // 2, j // 2) for (i, j), up in parents_in(trees, mosaic).items())
    assert [len(members) for members in trees.generations] == [1, 3, 12, 48, 192]


def test_each_block_of_a_dct_is_one_tree():
    trees = Trees([(1, 8, 8, 2, 3)])
    mosaic = trees.levels[0].of(np.arange(trees.size))[0].transpose(2, 0, 3, 1).reshape(16, 24)
    for at, up in parents_in(trees, mosaic).items():
        assert up == tuple(place // 8 * 8 + place % 8 // 2 for place in at)


def test_the_largest_descendant_agrees_with_a_walk_up_uneven_trees():
    trees = Trees([(2, 3, 3, 7, 3), (2, 3, 1, 3, 3), (2, 2, 1, 2, 3)])
    values = np.random.default_rng(0).integers(1, 1000, trees.size)
    expected = np.zeros_like(values)
    for place in np.flatnonzero(trees.is_coefficient):
        value = values[place]
        while trees.parent[place] != place:
            place = trees.parent[place]
            expected[place] = max(expected[place], value)
        assert place in trees.generations[0]
    assert np.array_equal(trees.largest_below(values), expected)
