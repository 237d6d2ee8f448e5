import pickle

import numba
import numpy as np
import pytest
import xarray as xr

from microscopic import simulate
from microscopic.engine.draws import BLOCK, SLOTS, TIERS, UNSETTLED, draw_block, draw_in_full
from microscopic.engine.moves import TIER_STEP, BondRates, tabulate_moves
from microscopic.engine.randomness import LANES, STRIDE, next_word, random_streams, split_word
from microscopic.engine.running import advance, start_batch
from microscopic.engine.schedule import make_schedule

DRAW_BLOCK = numba.njit(lambda a, b, c, d, e: draw_block(a, b, c, d, e))
DRAW_IN_FULL = numba.njit(lambda a, b, c, d: draw_in_full(a, b, c, d))


def plain_xoshiro(s):
    def rotate(word, bits):
        return (word << bits | word >> 64 - bits) % 2**64

    while True:
        yield (rotate((s[0] + s[3]) % 2**64, 23) + s[0]) % 2**64
        shifted = (s[1] << 17) % 2**64
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = rotate(s[3], 45)


def run(**options):
    options = {"sites": 200, "replicas": 100, "boundary": "outflow", **options}
    return simulate(0.7, 1.2, lambda x: (0.3 * x, 0.4), **options)


def test_lanes_are_xoshiro256_plus_plus():
    step = numba.njit(lambda state, lane: next_word(state, lane))
    _, lanes = random_streams(1, 0)
    for lane in (0, 7, LANES):
        reference = plain_xoshiro(lanes[lane::STRIDE].tolist())
        assert [step(lanes, lane) for _ in range(50)] == [next(reference) for _ in range(50)]


def test_slot_and_fraction_are_the_halves_of_the_full_product():
    split = numba.njit(lambda word, slots: split_word(word, slots))
    for word in [0, 2**64 - 1, *random_streams(1, 0)[1].tolist()]:
        for slots in (1, 6, 10_007, 2**32 - 1):
            whole, fraction = divmod(word * slots, 2**64)
            assert split(np.uint64(word), np.uint32(slots)) == (whole, fraction // 2)


@pytest.mark.slow
@pytest.mark.parametrize("slots", [1, 6, 10**6, 3 * 10**8, 2**32 - 1])
def test_a_top_half_settles_an_attempt_only_if_no_bottom_half_could_change_it(slots):
    def outcome(word):
        slot, fraction = divmod(word * slots, 2**64)
        return slot, TIER_STEP * sum(fraction // 2 > threshold for threshold in thresholds)

    thresholds, lanes = tabulate_moves(0.7, 1.2).thresholds, random_streams(2, 0)[1]
    block, unsettled = np.zeros(3 * BLOCK, np.uint32), 0
    for _ in range(40):
        highest = DRAW_BLOCK(BLOCK, np.uint32(slots), thresholds, lanes, block)
        assert highest == block[SLOTS:TIERS].max()
        for top, slot, tier in block.reshape(3, -1).T.tolist():
            if slot != UNSETTLED:
                assert outcome(top << 32) == outcome(top << 32 | 2**32 - 1) == (slot, tier)
                continue
            unsettled += 1
            bottom = next(plain_xoshiro(lanes[LANES::STRIDE].tolist())) >> 32
            full = DRAW_IN_FULL(np.uint32(top), np.uint32(slots), thresholds, lanes)
            assert full[:2] == outcome(top << 32 | bottom)
    assert unsettled / (40 * BLOCK) == pytest.approx(min(3 * slots / 2**32, 1), abs=0.015)


def test_threads_do_not_change_the_result():
    results = [run(seed=1, threads=threads, keep_replicas=True) for threads in (1, 2, 5)]
    assert results[0].identical(results[1])
    assert results[0].identical(results[2])
    assert len(np.unique(results[0].rho_replicas, axis=0)) == 100


def test_pausing_and_pickling_do_not_change_a_batch():
    def start():
        sites = np.resize(np.uint8([0, 1, 2, 2]), (2, 3000))
        schedule = make_schedule(BondRates(0.7, 1.2), 3000, "periodic", (1.0, 4000.0))
        return start_batch(tabulate_moves(0.7, 1.2), schedule, sites, *random_streams(1, 0), 9)

    unbroken, paused, pauses = advance(start(), np.inf), start(), 0
    while not paused.is_finished:
        paused, pauses = pickle.loads(pickle.dumps(advance(paused, 0))), pauses + 1
    assert pauses > 2
    for name in ("sites", "mass", "mass_crossed"):
        assert np.array_equal(getattr(paused, name), getattr(unbroken, name))


@pytest.mark.parametrize(
    "seed",
    [None, 0, 2**63 - 1, 2**63, 10**5000],
    ids=["drawn", "zero", "largest int64", "beyond int64", "5001 digits"],
)
def test_recorded_seed_repeats_the_run(seed):
    result = run(seed=seed, replicas=2)
    assert isinstance(result.seed, int if seed is None or seed < 2**63 else str)
    assert run(seed=result.seed, replicas=2).identical(result)


@pytest.mark.parametrize("seed", [2**63 - 1, 2**200])
def test_seed_survives_netcdf(seed, tmp_path):
    pytest.importorskip("netCDF4")
    result = run(seed=seed, replicas=2)
    result.to_netcdf(tmp_path / "result.nc")
    assert run(seed=xr.load_dataset(tmp_path / "result.nc").seed, replicas=2).identical(result)


def test_high_bits_of_a_seed_matter():
    assert not run(seed=2**200, replicas=2).rho.equals(run(seed=2**201, replicas=2).rho)
