"""The import path that release 0.1 documented for varhound.core.variants."""

from varhound.core.variants import TYPES, VariantType

__all__ = ["TYPES", "VariantType"]
