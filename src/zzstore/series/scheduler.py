"""Reaching a Dask scheduler for one molecule's passes."""

from dataclasses import replace
from functools import lru_cache

from zzstore.extras import require
from zzstore.runs.settings import Settings
from zzstore.runs.tasks import Pool
from zzstore.runs.workspace import Observer


def connect(settings: Settings, observer: Observer) -> Pool:
    """The workers open no store."""
    require("distributed", "cluster", "--scheduler")
    from zzstore.series.batch.cluster import ClusterPool

    return ClusterPool(replace(settings, store=False, mirror=None), lru_cache(observer.note))
