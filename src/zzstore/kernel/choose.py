"""Choosing a kernel. Only the one that runs is imported."""

from importlib.util import find_spec

from zzstore.kernel.protocol import Kernel


def native_is_built() -> bool:
    return find_spec("zzstore.kernel._native") is not None


def make_kernel(name: str = "native", threads: int = 1) -> Kernel:
    """The kernel of that name, or the Python one where the native one is not built."""
    if name == "native" and native_is_built():
        from zzstore.kernel.native_kernel import NativeKernel

        return NativeKernel(threads)
    from zzstore.kernel.python_kernel import PythonKernel

    return PythonKernel()
