"""Seeded capacity-expansion LPs: python -m bench.expansion FILE.mps --buses 5 --hours 2190

The model buys wind, sun, gas plants, lines, a battery and a seasonal store, and runs them through one year under an
emissions cap. It has about 40 nonzeros for each bus and hour.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray
from scipy import signal, sparse

from bench.problem import Array, Problem, write_with_highs

Indices = NDArray[np.int64]
HOURS_IN_A_YEAR = 8760
# Money is in euros, power in MW, and the prices of capacity are for a year.
WIND_PRICE, SUN_PRICE, GAS_PLANT_PRICE, LINE_PRICE = 110e3, 45e3, 50e3, 15e3
FUEL_PRICE, LOST_LOAD_PRICE = 70.0, 3000.0
TONNES_PER_MWH = 0.45


@dataclass(frozen=True)
class Store:
    energy_price: float
    charger_price: float
    discharger_price: float
    charge_efficiency: float
    discharge_efficiency: float
    hourly_loss: float


BATTERY = Store(13e3, 9e3, 9e3, 0.95, 0.95, 1e-4)
HYDROGEN = Store(150, 60e3, 70e3, 0.68, 0.5, 0)


@dataclass(frozen=True)
class Shape:
    buses: int = 5
    hours: int = 2190  # snapshots, which cover the whole year
    seed: int = 0
    gas_share: float = 0.05  # of the demand, which the emissions cap allows
    kirchhoff: bool = False  # flows follow voltage angles


class _Builder:
    def __init__(self) -> None:
        self._columns: list[Array] = []  # each block has the costs, lower bounds and upper bounds as its rows
        self._rows: list[Array] = []
        self._entries: list[list[Array]] = []

    @staticmethod
    def _add(blocks: list[Array], shape: tuple[int, ...], *data: ArrayLike) -> Indices:
        first = sum(block.shape[1] for block in blocks)
        blocks.append(np.array([np.broadcast_to(part, shape).ravel() for part in data], dtype=float))
        return first + np.arange(blocks[-1].shape[1]).reshape(shape)

    def columns(self, shape: tuple[int, ...], cost: ArrayLike = 0, lower: float = 0) -> Indices:
        return self._add(self._columns, shape, cost, lower, np.inf)

    def rows(self, shape: tuple[int, ...], lower: ArrayLike, upper: ArrayLike) -> Indices:
        return self._add(self._rows, shape, lower, upper)

    def enter(self, rows: Indices, columns: Indices, values: ArrayLike) -> None:
        self._entries.append([part.ravel() for part in np.broadcast_arrays(rows, columns, values)])

    def limit(self, use: Indices, capacity: Indices, availability: ArrayLike = 1, sign: float = 1) -> None:
        rows = self.rows(use.shape, -np.inf, 0)
        self.enter(rows, use, sign)
        self.enter(rows, capacity, -np.asarray(availability))

    def problem(self) -> Problem:
        cost, column_lower, column_upper = np.hstack(self._columns)
        row_lower, row_upper = np.hstack(self._rows)
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csc_matrix((values, (rows, columns)), shape=(row_lower.size, cost.size))
        matrix.eliminate_zeros()
        return Problem(matrix, cost, column_lower, column_upper, row_lower, row_upper)


def _weather(random: Generator, shape: Shape, lasting_hours: float) -> Array:
    """Noise of variance 1 that lasts, and that all buses share by half."""
    memory = np.exp(-HOURS_IN_A_YEAR / shape.hours / lasting_hours)
    shocks = random.normal(size=(shape.buses, shape.hours)) + random.normal(size=shape.hours)
    return np.asarray(signal.lfilter([np.sqrt((1 - memory**2) / 2)], [1, -memory], shocks))


def _profiles(random: Generator, shape: Shape) -> tuple[Array, Array, Array]:
    """The demand, and the share of the wind's and the sun's capacity that is available."""
    time = np.arange(shape.hours)
    winter = np.cos(2 * np.pi * time / shape.hours)
    # A coarse year has fewer days, so that each still has a night.
    noon = -np.cos(2 * np.pi * time / max(24 * shape.hours / HOURS_IN_A_YEAR, 6))
    site = random.uniform(0.7, 1.2, (3, shape.buses, 1))
    demand = 1000 * site[0] ** 4 * (1 + 0.15 * winter + 0.15 * noon + 0.04 * _weather(random, shape, 12))
    wind = np.clip(site[1] * (0.62 + 0.08 * winter + 0.22 * _weather(random, shape, 30)), 0, 1) ** 3
    clear_sky = np.clip(noon + 0.1 - 0.3 * winter, 0, 1) * (0.7 - 0.2 * winter)
    sun = site[2] * clear_sky * np.clip(0.75 + 0.25 * _weather(random, shape, 20), 0.1, 1)
    return demand.round(1), wind.round(3), sun.round(3)


def _add_plant(lp: _Builder, balance: Indices, price: ArrayLike, availability: ArrayLike, fuel: ArrayLike) -> Indices:
    output = lp.columns(balance.shape, fuel)
    lp.limit(output, lp.columns((len(balance), 1), price), availability)
    lp.enter(balance, output, 1)
    return output


def _add_store(lp: _Builder, balance: Indices, store: Store, prices: Array, duration: float) -> None:
    level, charge, discharge = (lp.columns(balance.shape) for _ in range(3))
    listed = store.energy_price, store.charger_price, store.discharger_price
    for use, price in zip((level, charge, discharge), listed, strict=True):
        lp.limit(use, lp.columns(prices.shape, price * prices))
    carry = lp.rows(balance.shape, 0, 0)
    lp.enter(carry, level, -1)
    lp.enter(carry, np.roll(level, 1, axis=1), (1 - store.hourly_loss) ** duration)
    lp.enter(carry, charge, duration * store.charge_efficiency)
    lp.enter(carry, discharge, -duration / store.discharge_efficiency)
    lp.enter(balance, charge, -1)
    lp.enter(balance, discharge, 1)


def _add_lines(lp: _Builder, balance: Indices, random: Generator, kirchhoff: bool) -> None:
    """Each bus is joined to the one before it, and every second one also to a near one before that."""
    buses, hours = balance.shape
    chords = np.arange(2, buses, 2)
    starts = np.r_[np.arange(1, buses), chords]
    ends = np.r_[np.arange(buses - 1), np.maximum(chords - random.integers(2, 6, chords.size), 0)]
    lengths = random.uniform(0.5, 2, (starts.size, 1))
    flow, capacity = lp.columns((starts.size, hours), lower=-np.inf), lp.columns(lengths.shape, LINE_PRICE * lengths)
    for sign, bus in (-1, starts), (1, ends):
        lp.limit(flow, capacity, sign=sign)
        lp.enter(balance[bus], flow, sign)
    if kirchhoff:
        angle, law = lp.columns(balance.shape, lower=-np.inf), lp.rows(flow.shape, 0, 0)
        lp.enter(law, flow, lengths)
        lp.enter(law, angle[starts], -1)
        lp.enter(law, angle[ends], 1)


def expansion(shape: Shape) -> Problem:
    # The prices and the grid have their own stream, so that they do not depend on the number of hours.
    random, skies = map(np.random.default_rng, np.random.SeedSequence(shape.seed).spawn(2))
    demand, wind, sun = _profiles(skies, shape)
    duration = HOURS_IN_A_YEAR / shape.hours
    prices = random.uniform(0.75, 1.25, (6, shape.buses, 1))
    lp = _Builder()
    balance = lp.rows(demand.shape, demand, demand)
    _add_plant(lp, balance, WIND_PRICE * prices[0], wind, 0.02 * duration)
    _add_plant(lp, balance, SUN_PRICE * prices[1], sun, 0.01 * duration)
    gas = _add_plant(lp, balance, GAS_PLANT_PRICE * prices[2], 1, FUEL_PRICE * duration * prices[3])
    cap = shape.gas_share * TONNES_PER_MWH * duration * demand.sum()
    lp.enter(lp.rows((1, 1), -np.inf, cap), gas, TONNES_PER_MWH * duration)
    lp.enter(balance, lp.columns(balance.shape, LOST_LOAD_PRICE * duration), 1)
    _add_store(lp, balance, BATTERY, prices[4], duration)
    _add_store(lp, balance, HYDROGEN, prices[5], duration)
    _add_lines(lp, balance, random, shape.kirchhoff)
    return lp.problem()


def write_expansion(shape: Shape, model: Path) -> Path:
    """Unless it is there already."""
    if not model.exists():
        model.parent.mkdir(parents=True, exist_ok=True)
        partial = model.with_suffix(".partial.mps")
        write_with_highs(expansion(shape), partial)
        partial.replace(model)
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--buses", type=int, default=Shape.buses)
    parser.add_argument("--hours", type=int, default=Shape.hours, help="snapshots, which cover one year")
    parser.add_argument("--seed", type=int, default=Shape.seed)
    parser.add_argument("--gas-share", type=float, default=Shape.gas_share, help="of the demand, under the cap")
    parser.add_argument("--kirchhoff", action="store_true", help="flows follow voltage angles")
    arguments = vars(parser.parse_args())
    file = arguments.pop("file")
    if arguments["buses"] < 1 or arguments["hours"] < 2:
        parser.error("it takes at least one bus and two hours")
    write_with_highs(expansion(Shape(**arguments)), file)


if __name__ == "__main__":
    main()
