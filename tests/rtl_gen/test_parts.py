# amaranth: UnusedElaboratable=no
"""The components that cores are made of, each against a few lines of Python."""

import random

import numpy as np
from amaranth.hdl import Module, Signal, signed
from hypothesis import given, settings
from hypothesis import strategies as st

from rtl_gen.cores.blocks.commutators import Commutators
from rtl_gen.cores.blocks.realignment import Realignment
from rtl_gen.cores.blocks.transposition import Transposition
from rtl_gen.cores.links import words_of
from rtl_gen.cores.memory import LineBuffer, delayed
from rtl_gen.cores.skid import SkidBuffer
from tests.rtl_gen.benches import simulate
from tests.strategies import seeds

WORD = signed(6)
few = settings(max_examples=12)


async def tick(ctx, enable, chance):
    """One enabled clock, after any number that aren't."""
    ctx.set(enable, 0)
    while chance.random() < 0.3:
        await ctx.tick()
    ctx.set(enable, 1)
    await ctx.tick()


def through(part, beats, seed, *, idle=0.3):
    """Beats are (words, last)."""
    chance, waiting, received = random.Random(seed), list(beats), []

    async def bench(ctx):
        for _ in range(6 * len(beats) + 60):
            if ctx.get(part.o.valid):
                received.append(([ctx.get(w) for w in words_of(part.o)], ctx.get(part.o.last)))
            offers = bool(waiting) and chance.random() >= idle
            ctx.set(part.i.valid, offers)
            if offers:
                for port, word in zip(words_of(part.i), waiting[0][0], strict=True):
                    ctx.set(port, word)
                ctx.set(part.i.last, waiting[0][1])
                refuses = isinstance(part, Realignment) and ctx.get(part.padding)
                if not refuses:
                    waiting.pop(0)
            await tick(ctx, part.enable, chance)

    simulate(part, bench)
    return received


def words(seed, *shape):
    return np.random.default_rng(seed).integers(-32, 32, shape)


def packet(rows):
    return [(row, int(place == len(rows) - 1)) for place, row in enumerate(rows.tolist())]


@few
@given(st.integers(2, 5), st.sampled_from([0, 0.5]), seeds)
def test_a_transposition_turns_each_block_and_drains(size, idle, seed):
    blocks = words(seed, 3, size, size)
    sent = [beat for block in blocks for beat in packet(block)]
    wanted = [beat for block in blocks for beat in packet(block.T)]
    assert through(Transposition(WORD, size), sent, seed, idle=idle) == wanted


@few
@given(
    st.sampled_from([2, 4, 8, 16]), st.booleans(), st.booleans(), st.sampled_from([0, 0.5]), seeds
)
def test_commutators_turn_each_block_and_drain_past_a_part_of_one(size, in_ram, ahead, idle, seed):
    *blocks, unfinished = words(seed, 4, size, size)
    sent = [beat for block in blocks for beat in packet(block)] + packet(unfinished)[: size // 2]
    wanted = [beat for block in blocks for beat in packet(block.T)]
    part = Commutators(WORD, size, in_ram=in_ram, ahead=ahead)
    assert through(part, sent, seed, idle=idle) == wanted


@few
@given(st.integers(2, 5), st.lists(st.integers(1, 11), min_size=1, max_size=4), seeds)
def test_realignment_fills_each_packet_to_whole_blocks(size, lengths, seed):
    packets = [words(seed + length, length, 2) for length in lengths]
    sent = [beat for rows in packets for beat in packet(rows)]
    filled = [np.pad(rows, [(0, -len(rows) % size), (0, 0)]) for rows in packets]
    assert through(Realignment(WORD, 2, size), sent, seed) == [b for r in filled for b in packet(r)]


@few
@given(st.sampled_from([0, 0.3, 0.7]), st.sampled_from([0, 0.3, 0.7]), seeds)
def test_a_skid_buffer_loses_nothing_and_its_ready_is_a_register(idle, stall, seed):
    skid, chance, sent, received = SkidBuffer(8), random.Random(seed), [], []

    async def bench(ctx):
        for clock in range(60):
            ready = ctx.get(skid.i.ready)
            ctx.set(skid.i.valid, offers := clock < 50 and chance.random() >= idle)
            ctx.set(skid.o.ready, takes := clock >= 50 or chance.random() >= stall)
            ctx.set(skid.i.payload, clock)
            assert ctx.get(skid.i.ready) == ready and (ready or stall)
            sent.extend([clock] * (offers and ready))
            received.extend([ctx.get(skid.o.payload)] * (takes and ctx.get(skid.o.valid)))
            await ctx.tick()

    simulate(skid, bench)
    assert received == sent != []


@few
@given(st.integers(2, 9), seeds)
def test_a_line_buffer_gives_what_was_last_written_there(depth, seed):
    buffer, chance = LineBuffer(WORD, depth), random.Random(seed)

    async def bench(ctx):
        stored, wanted, address, write = [0] * depth, [], 0, False
        for word in words(seed, 60).tolist():
            if write:
                stored[address] = word
            address, write = (address + chance.randrange(1, depth)) % depth, chance.random() < 0.6
            wanted.append(stored[address])
            for port, value in (("data", word), ("address", address), ("write", write)):
                ctx.set(getattr(buffer, port), value)
            await tick(ctx, buffer.enable, chance)
            assert ctx.get(buffer.older) == [0, *wanted][-2]

    simulate(buffer, bench)


@few
@given(st.sampled_from([1, 8, 9, 10, 17, 18]), seeds)
def test_a_delay_is_exact_in_registers_and_in_ram(ticks, seed):
    m, enable, word, chance = Module(), Signal(), Signal(WORD), random.Random(seed)
    late, sent, received = delayed(m, enable, word, "late", ticks), words(seed, 50).tolist(), []

    async def bench(ctx):
        for value in sent:
            received.append(ctx.get(late))
            ctx.set(word, value)
            await tick(ctx, enable, chance)

    simulate(m, bench)
    assert received[ticks + 1 :] == sent[1:-ticks]
