"""The released path of the results' format version."""

from _fvsupport.common.dataset import FORMAT_VERSION

__all__ = ["FORMAT_VERSION"]
