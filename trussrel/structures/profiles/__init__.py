"""Steel profiles by name, with their nominal dimensions and properties in mm."""

from trussrel.structures.profiles.base import Profile
from trussrel.structures.profiles.catalogue import FAMILIES, family, profile
from trussrel.structures.profiles.names import is_family

__all__ = ["FAMILIES", "Profile", "family", "is_family", "profile"]
