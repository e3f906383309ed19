"""The flat walls of a profile, and what is left of its modulus when parts of them buckle. Sizes are in mm."""

from typing import NamedTuple

from trussrel.structures.profiles import Profile


class Wall(NamedTuple):
    width: float
    thickness: float
    number: int  # in the whole profile
    is_outstand: bool

    @property
    def ratio(self) -> float:
        return self.width / self.thickness

    @property
    def area(self) -> float:
        """Of all that are alike."""
        return self.number * self.width * self.thickness


class Walls(NamedTuple):
    """A flange lies along the axis of bending and is compressed evenly, and a web lies across it."""

    flange: Wall
    web: Wall


def flat_walls(shape: Profile, is_bent_about_minor: bool = False) -> Walls:
    """Between the root radii. A leg of an angle counts whole. The outstands of an I or a channel are always flanges."""
    size = shape.dimensions
    h, b = size["h"], size["b"]
    if shape.shape == "box":
        short, long = (Wall(side - 3 * size["t"], size["t"], 2, False) for side in (b, h))
        return Walls(long, short) if is_bent_about_minor else Walls(short, long)
    if shape.shape in ("angle", "double angle"):
        return Walls(*(Wall(leg, size["t"], 1 if shape.shape == "angle" else 2, True) for leg in (b, h)))
    tw, tf, r = size["tw"], size["tf"], size["r"]
    flange = Wall(b - tw - r, tf, 2, True) if shape.shape == "channel" else Wall((b - tw) / 2 - r, tf, 4, True)
    return Walls(flange, Wall(h - 2 * tf - 2 * r, tw, 1, False))


class Remainder(NamedTuple):
    """A section less some strips. Heights are from its first centroid, towards the compressed side."""

    depth: float
    area: float
    first_moment: float
    second_moment: float

    @classmethod
    def whole(cls, shape: Profile, is_bent_about_minor: bool = False) -> "Remainder":
        second_moment, modulus = (shape.I_min, shape.Wel_min) if is_bent_about_minor else (shape.I, shape.Wel)
        return cls(2 * second_moment / modulus, shape.A, 0.0, second_moment)

    def without(self, area: float, height: float, depth: float) -> "Remainder":
        """A strip of this depth, with its middle at this height."""
        second_moment = self.second_moment - area * (height**2 + depth**2 / 12)
        return Remainder(self.depth, self.area - area, self.first_moment - area * height, second_moment)

    def with_flange(self, flange: Wall, part: float) -> "Remainder":
        """With only this part of the compressed flange."""
        return self.without((1 - part) * flange.area / 2, (self.depth - flange.thickness) / 2, flange.thickness)

    @property
    def centroid(self) -> float:
        return self.first_moment / self.area

    @property
    def modulus(self) -> float:
        return (self.second_moment - self.area * self.centroid**2) / (self.depth / 2 + abs(self.centroid))
